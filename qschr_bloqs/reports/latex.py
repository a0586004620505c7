"""Documents as booktabs tables that pdflatex compiles."""

import unicodedata
from typing import Any

from .document import Document, Math, Notes, Table, cell_text

_SPECIAL = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$",
    ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}",
    **{character: "\\" + character for character in "&%$#_{}"},
    "α": r"$\alpha$", "δ": r"$\delta$", "ε": r"$\varepsilon$", "κ": r"$\kappa$", "λ": r"$\lambda$",
    "μ": r"$\mu$", "µ": r"$\mu$", "ξ": r"$\xi$", "σ": r"$\sigma$", "ψ": r"$\psi$", "‖": r"$\|$",
    "√": r"$\surd$", "≤": r"$\le$", "³": "$^3$", "†": r"$\dagger$",
    "η": r"$\eta$", "Δ": r"$\Delta$",
    "×": r"$\times$", "±": r"$\pm$", "−": "$-$", "²": "$^2$", "₀": "$_0$", "–": "--",
    "-": "-{}", "…": r"\ldots{}", "§": r"\S{}", "ß": r"\ss{}",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030c": "v",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,array,booktabs,graphicx,longtable}
% Shrinks a table that is wider than #1.
\newcommand{\fit}[2]{\sbox0{#2}\ifdim\wd0>#1\resizebox{#1}{!}{\usebox0}\else\usebox0\fi}
\setlength{\parindent}{0pt}
\renewcommand{\arraystretch}{1.2}
\sloppy
\begin{document}"""


def to_latex(document: Document) -> str:
    if document.fragment is not None:
        return _fragment(document)
    parts = [_PREAMBLE, rf"\section*{{{_escaped(document.title)}}}", _escaped(document.lead)]
    for block in document.blocks:
        if isinstance(block, Table | Notes):
            parts.append(rf"\subsection*{{{_escaped(block.title)}}}")
        if isinstance(block, Table):
            parts.append(_table(block))
        elif isinstance(block, Notes):
            items = [rf"\item {_escaped(item)}" for item in block.items]
            parts.append("\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]))
    return "\n\n".join([*parts, "\\end{document}\n"])


def _fragment(document: Document) -> str:
    """To be included in a paper."""
    parts = ["% Needs \\usepackage{amsmath,array,booktabs,longtable}."]
    for index, table in enumerate(block for block in document.blocks if isinstance(block, Table)):
        label = f"tab:{document.fragment}" + f"-{table.title.split()[0].lower()}" * bool(index)
        parts.append(_wrapped(table, rf"\caption{{{_escaped(table.title)}.}}\label{{{label}}} \\"))
    return "\n\n".join(parts) + "\n"


def _body(table: Table) -> list[str]:
    def line(cells: Any) -> str:
        return " & ".join(map(_escaped, cells)) + r" \\"

    return [r"\toprule", line(table.columns), r"\midrule", *map(line, table.rows), r"\bottomrule"]


def _wrapped(table: Table, caption: str = "") -> str:
    """Formulas break at their signs. A column's width grows with the root of its longest cell."""
    lengths = [
        max(len(cell_text(cell)) for cell in column)
        for column in zip(table.columns, *table.rows, strict=True)
    ]
    weights = [min(max(length, 8), 150) ** 0.6 for length in lengths]
    widths = (rf"\dimexpr{weight / sum(weights):.3f}\linewidth-2\tabcolsep" for weight in weights)
    columns = "".join(rf">{{\raggedright\arraybackslash}}p{{{width}}}" for width in widths)
    return "\n".join(
        [
            rf"{{\footnotesize\begin{{longtable}}{{{columns}}}",
            *filter(None, [caption]),
            *_body(table),
            r"\end{longtable}}",
        ]
    )


def _table(table: Table) -> str:
    if any(isinstance(cell, Math) for row in table.rows for cell in row):
        return _wrapped(table)
    alignment = "".join("r" if table.is_numeric(i) else "l" for i in range(len(table.columns)))
    body = _body(table)
    if len(table.rows) > 42:  # only a longtable breaks across pages, but it cannot be shrunk
        return "\n".join(
            [rf"{{\scriptsize\begin{{longtable}}[l]{{{alignment}}}", *body, r"\end{longtable}}"]
        )
    return "\n".join(
        [rf"\fit{{\linewidth}}{{\begin{{tabular}}{{{alignment}}}", *body, r"\end{tabular}}"]
    )


def _escaped(cell: Any) -> str:
    if isinstance(cell, Math):
        return "$" + cell.latex.replace(", ", r",\allowbreak ") + "$"
    return "".join(map(_character, cell_text(cell)))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and not marks:
        return letter
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it
