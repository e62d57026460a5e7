"""What a run finds: for each section of the page, a figure for each row and column."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

Row = str | tuple[str, int]  # a name, or a family and a size


class Figure(NamedTuple):
    """`peak` is in bytes. Where there are no `seconds`, `note` says why."""

    row: Row
    column: str
    seconds: float | None = None
    nodes: int | None = None
    peak: int | None = None
    note: str = ""


@dataclass
class Results:
    """`gaps` has the reasons why some of the section's benchmarks were skipped or went wrong."""

    figures: list[Figure] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return list(dict.fromkeys([figure.row for figure in self.figures]))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys([figure.column for figure in self.figures]))

    def __getitem__(self, cell: tuple[Row, str]) -> Figure:
        found = [figure for figure in self.figures if (figure.row, figure.column) == cell]
        return found[0] if found else Figure(*cell)
