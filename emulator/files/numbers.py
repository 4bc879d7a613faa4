"""Numbers as spreadsheets write them, with either decimal mark and with grouped thousands."""

import re
from collections.abc import Sequence

from emulator.errors import InputError
from emulator.files.text import quoted

_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3})+(?:[.,]\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})++|\d*+)(?:[{mark}]\d*+)?(?:[eE][-+]?\d++)?"
    )
    for mark, group in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}


def with_decimal_points(
    cells: Sequence[tuple[int, str]], delimiter: str, source: str, warnings: list[str]
) -> list[str]:
    """One column's (line, text) cells, rewritten for float(). What is no number is left as it was.

    A cell such as 1,250 is settled by the rest of its column, and failing that by the delimiter.
    """
    cells = [(line, _without_spaces(text)) for line, text in cells]
    mark = _decimal_mark(cells, delimiter, source, warnings)
    group = "," if mark == "." else "."
    is_number = _WITH_DECIMAL_MARK[mark].fullmatch
    return [text.replace(group, "").replace(mark, ".") if is_number(text) else text for _, text in cells]


def _without_spaces(text: str) -> str:
    text = text.replace("−", "-")
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED_GROUPS.fullmatch(text) else text


def _decimal_mark(cells: Sequence[tuple[int, str]], delimiter: str, source: str, warnings: list[str]) -> str:
    evidence: dict[str, tuple[int, str]] = {}
    unsettled: dict[str, tuple[int, str]] = {}
    whole_digits = 0
    for line, text in cells:
        if text.isdigit():
            whole_digits = max(whole_digits, len(text))
        elif either := _EITHER_WAY.fullmatch(text):
            unsettled.setdefault(either[1], (line, text))
        else:
            marks = [mark for mark, pattern in _WITH_DECIMAL_MARK.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                evidence.setdefault(marks[0], (line, text))

    if len(evidence) == 2:
        (first_line, first), (line, text) = evidence.values()
        raise InputError(
            f"{source}, line {line}: {quoted(text)} and {quoted(first)} on line {first_line} use different "
            "decimal marks. Use a decimal point or a decimal comma throughout."
        )
    if evidence or not unsettled:
        return next(iter(evidence), ".")

    usual = "," if delimiter == ";" else "."
    # A column that leaves 1250 ungrouped does not group thousands.
    if whole_digits > 3 and len(unsettled) == 1:
        return next(iter(unsettled))
    mark = next((mark for mark in unsettled if mark != usual), usual)
    line, text = unsettled[mark]
    as_whole, as_fraction = text.replace(mark, ""), text.replace(mark, ".")
    if mark != usual:
        raise InputError(
            f"{source}, line {line}: {quoted(text)} is ambiguous: its {_MARK_NAMES[mark]} may be a thousands "
            f"separator ({as_whole}) or a decimal mark ({as_fraction}). "
            f"Save the numbers without thousands separators, or with more decimals ({text}0)."
        )
    if whole_digits and delimiter != ",":
        warnings.append(
            f"Read {text} on line {line} as {as_fraction}. "
            f"If it means {as_whole}, remove the thousands separators."
        )
    return mark
