"""T gates for one rotation, by published fits to synthesis algorithms."""

import attrs

from .calculator import Numbers
from .quantities import Real, Size


@attrs.frozen
class SynthesisModel:
    slope: float
    offset: float
    source: str

    def t_count(self, precision: Real, calc: Numbers | None = None) -> Size:
        calc = calc or Numbers()
        return calc.ceil(self.slope * calc.log2(1 / precision) + self.offset)

    def __str__(self) -> str:
        offset = f" + {self.offset:g}" if self.offset else ""
        return f"{self.slope:g} log2(1/ε){offset} T gates on average ({self.source})"


SYNTHESIS_MODELS = {
    "repeat-until-success": SynthesisModel(
        1.149, 9.2, "Bocharov, Roetteler and Svore, arXiv:1404.5320"
    ),
    "ross-selinger": SynthesisModel(3, 0, "leading term of Ross and Selinger, arXiv:1403.2975"),
    "mixed-fallback": SynthesisModel(
        0.53, 5.3, "Beverland et al., arXiv:2211.07629; ε is then a diamond distance"
    ),
}
