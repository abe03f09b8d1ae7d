"""The warnings and notes that end a report on a price history, as cells and as text."""

import textwrap
from collections.abc import Sequence

_WRAPPER = textwrap.TextWrapper(100, subsequent_indent="  ", break_on_hyphens=False)


def remark_rows(warnings: Sequence[str], notes: Sequence[str], count: int) -> list[tuple[str, str]]:
    """Always `count` of them, for hosts that cannot spill. The last takes any left over."""
    remarks = _labelled(warnings, notes)
    if len(remarks) > count:
        remarks[count - 1 :] = [("note", "; ".join(text for _, text in remarks[count - 1 :]))]
    return remarks + [("", "")] * (count - len(remarks))


def remark_lines(measure: str, warnings: Sequence[str], notes: Sequence[str]) -> list[str]:
    remarks = (f"{label}: {text}" for label, text in _labelled(warnings, notes))
    return list(map(_WRAPPER.fill, [measure, *remarks]))


def _labelled(warnings: Sequence[str], notes: Sequence[str]) -> list[tuple[str, str]]:
    return [("warning", text) for text in warnings] + [("note", text) for text in notes]
