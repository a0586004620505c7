"""Matrices pasted from Python, MATLAB, Mathematica or Markdown. Nothing is evaluated."""

import re

from ...errors import InputError

_LEAD = re.compile(r"\s*(?:[A-Za-z_]\w{0,30}\s*=\s*)?(?:[A-Za-z_.]{1,20}\(\s*)?(?=[\[{])")
_FRACTION = re.compile(r"(?<![\w.])([0-9]{1,300})/([0-9]{1,300})(?![0-9.eE/])")
_RULE = re.compile(r"\|?(:?-+:?\|)+(:?-+:?)?")


def without_markdown(lines: list[str]) -> list[str]:
    """Blanks a table's rule, and all but the inside of a fence. Lines keep their numbers."""
    fences = [k for k, line in enumerate(lines) if line.lstrip().startswith(("```", "~~~"))]
    if len(fences) > 2:
        raise InputError(f"Line {fences[2] + 1} opens a second fenced block. Keep one in a file.")
    if len(fences) == 1:
        raise InputError(f"The file is truncated: the fence on line {fences[0] + 1} is not closed.")
    first, last = fences or (-1, len(lines))
    return [line if first < k < last and not _is_rule(line) else "" for k, line in enumerate(lines)]


def _is_rule(line: str) -> bool:
    return "-" in line and "|" in line and bool(_RULE.fullmatch(line.replace(" ", "")))


def bracketed_rows(lines: list[str]) -> list[tuple[int, str]] | None:
    """Each row with its line, as cells between spaces, if the text is one bracketed whole."""
    text = "\n".join("" if line.lstrip()[:1] in "%#" else line for line in lines)
    if not (lead := _LEAD.match(text)):
        return None
    rows, depth, line, start = [], 0, 1 + lead[0].count("\n"), lead.end()
    for mark in re.compile(r"[\[\]{};\n]").finditer(text, start):
        if mark[0] == "\n" and depth > 1:  # an inner list may wrap
            line += 1
            continue
        if cells := text[start : mark.start()].strip(", \t\n"):
            rows.append((line, _spelled_plainly(cells, line)))
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        line, start = line + (mark[0] == "\n"), mark.end()
        if depth > 2:
            raise InputError(f"Line {line}: the brackets are nested too deeply for a matrix.")
        if depth == 0:
            return None if text[start:].strip(");\n\t ") else rows
    raise InputError(
        f"The file is truncated: the bracket on line {1 + lead[0].count(chr(10))} is not closed."
    )


def _spelled_plainly(cells: str, line: int) -> str:
    def divided(fraction: re.Match[str]) -> str:
        if not int(fraction[2]):
            raise InputError(f"Line {line}: {fraction[0][:40]!r} is not finite.")
        return repr(int(fraction[1]) / int(fraction[2]))

    cells = " ".join(_FRACTION.sub(divided, cells.replace("*^", "e")).split())
    cells = re.sub(r"(?<=[0-9.]) ?\*? ?I\b", "i", cells)
    cells = re.sub(r"\bI\b", "1i", cells)
    if re.search(", ?,", cells):
        raise InputError(f"Line {line} has an empty cell. Write 0 for a zero.")
    return " ".join(cell.replace(" ", "") for cell in cells.split(",")) if "," in cells else cells
