"""Data as people save it, or as Python mappings: a header, and rows of cells, still as text.

Both kinds have a `header`, `rows` with no more cells than that, and an `error` for a cell.
"""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import NamedTuple

from bdd.support.limits import Tick
from lang.support.errors import DiceError, Source, clip, counted

DELIMITERS = ",;\t "
MAX_TITLE = 100  # lines that are not empty

_COMMENT = re.compile(r"(?:[#%]|//)[ \t]*")


class Record(NamedTuple):
    """`place` is the offset of a line, or the number of a mapping."""

    place: int
    cells: list[str]


class MappedRecords:
    """Rows that are Python mappings. The header has every key, and the place 0."""

    def __init__(self, rows: Iterable[Mapping[str, object]], tick: Tick) -> None:
        self.first: dict[str, int] = {}  # the row in which each key first stands
        self.records: list[Record] = []
        for number, row in enumerate(rows, 1):
            tick()
            if not isinstance(row, Mapping):
                hint = 'for a DataFrame, pass frame.to_dict("records")'
                raise TypeError(f"a row must be a mapping, not {type(row).__name__}; {hint}")
            for key in row:
                self.first.setdefault(key, number)
            cells = ["" if v is None else str(v).strip() for v in map(row.get, self.first)]
            self.records.append(Record(number, cells))
        self.header = Record(0, [str(key).strip() for key in self.first])
        self.source, self.warnings = Source("", "<rows>"), list[str]()

    def rows(self) -> Iterable[Record]:
        return self.records

    def error(self, place: int, message: str, hint: str = "", column: int = 0) -> DiceError:
        """A fault in the header is reported at the first row that has the key."""
        number = place or [*self.first.values(), 1][column]
        return DiceError(message, Source("", f"row {number:,}"), None, hint)


class TextRecords:
    """Finds its header and its delimiter by `is_name`, which knows the possible columns."""

    def __init__(self, source: Source, is_name: Callable[[str], bool]) -> None:
        self.source, self.warnings = source, list[str]()
        tops = {d: list(islice(_lines(source, d), MAX_TITLE)) for d in DELIMITERS}
        if not any(tops.values()):
            raise DiceError("this file is empty", source)
        self.delimiter, self.header = _named(source, tops, is_name) or _nameless(tops)
        width, start = len(self.header.cells), self.header.place
        for place, cells in tops[self.delimiter] if self.delimiter != " " else ():
            wide = len(list(filter(None, cells))) >= max(2, width)
            if place < start and wide and not _COMMENT.match(source.text, place):
                message = "this is taken for the header, so the rows above it are passed over"
                self.warnings = [source.warning(message, start)]
        # NumPy writes the header as a comment, and may write a footer with the same margin.
        margin = source.text[source.text.rfind("\n", 0, start) + 1 : start]
        self.remarks = ("//", margin) if margin.endswith(" ") else ("//",)
        # Its header may have another delimiter than the rows, and a single name shows none.
        if margin or width == 1:
            self.delimiter = self._delimiter_of_rows(width)
        rows = self._first(self.delimiter)
        # Between spaces, pandas' name for the labels is only a space before the header.
        unnamed = self.delimiter == " " and source.text[start] == " " and _are_numbered(rows, 0)
        self.labelled = unnamed or _has_labels(rows, width)

    def _delimiter_of_rows(self, width: int) -> str:
        """The header's, unless that parts no row and another makes them fit."""
        if any([len(row.cells) > 1 for row in self._first(self.delimiter)]):
            return self.delimiter
        return next((d for d in DELIMITERS if _fits(self._first(d), width)), self.delimiter)

    def _first(self, delimiter: str) -> list[Record]:
        return list(islice(self._below(delimiter), MAX_TITLE))

    def _below(self, delimiter: str) -> Iterator[Record]:
        records = islice(_records(self.source, delimiter, self.header.place), 1, None)
        return (row for row in records if not self.source.text.startswith(self.remarks, row.place))

    def rows(self) -> Iterator[Record]:
        width = len(self.header.cells)
        for place, cells in self._below(self.delimiter):
            own = cells[1:] if self.labelled else cells
            # Between spaces an empty cell leaves no trace, so nobody knows which one is missing.
            short = len(own) < width and (self.labelled or self.delimiter == " ")
            if short or any(own[width:]):
                message = f"this row has {counted(len(own), 'cell')}"
                if self.labelled:
                    message += " after its label"
                message += f", but the header {counted(width, 'name')}"
                hint = f"put a value with a '{clip(self.delimiter)}' in it between quotation marks"
                hint = "write NA for a value that is missing" if short else hint
                raise self.error(place, message, hint, width)
            yield Record(place, own[:width])

    def error(self, place: int, message: str, hint: str = "", column: int = 0) -> DiceError:
        delimiter = " \t" if self.delimiter == " " else self.delimiter
        gap = "[ \t]+" if self.delimiter == " " else f"{delimiter} *"
        cell = re.compile(rf' *+(?:"(?:[^"]|"")*+")?[^{delimiter}\n]*{gap}')
        if self.labelled and place != self.header.place:
            column += 1
        for _ in range(column):
            found = cell.match(self.source.text, place)
            place = found.end() if found else place
        return DiceError(message, self.source, place, hint)


def _named(
    source: Source, tops: dict[str, list[Record]], is_name: Callable[[str], bool]
) -> tuple[str, Record] | None:
    """The first line that is mostly names, if it has several; or else the first that has a name.

    A title may have names between its spaces, and a comment may list them, so those come second.
    """
    ranked: dict[tuple[object, ...], tuple[str, Record]] = {}
    for delimiter, lines in tops.items():
        comments = filter(None, [_COMMENT.match(source.text, line.place) for line in lines])
        inner = [line for c in comments for line in islice(_lines(source, delimiter, c.end()), 1)]
        for line in chain(inner, lines):  # NumPy writes its header as a comment
            cells = list(filter(None, line.cells))
            if names := sum(map(is_name, cells)):
                remark = line in inner or bool(_COMMENT.match(source.text, line.place))
                spaced = delimiter == " " and len(cells) > 1
                mostly_names, only_names = 2 * names > len(cells) > 1, names == len(cells)
                merit = mostly_names, not remark, not spaced, remark and only_names
                ranked.setdefault((merit, -line.place, names, len(line.cells)), (delimiter, line))
    return ranked[max(ranked)] if ranked else None


def _nameless(tops: dict[str, list[Record]]) -> tuple[str, Record]:
    """The first line that is as wide as most are, or by R's habit one cell narrower."""
    widths = {
        delimiter: Counter([len(line.cells) for line in reversed(lines)]).most_common(1)[0][0]
        for delimiter, lines in tops.items()
        if lines
    }
    delimiter = max(widths, key=lambda d: (widths[d] > 1 and d != " ", widths[d]))
    least = min(widths[delimiter], max(2, widths[delimiter] - 1))
    return delimiter, next(line for line in tops[delimiter] if len(line.cells) >= least)


def _fits(rows: list[Record], width: int) -> bool:
    """Whether they are as wide as a header; under one name, with R's row numbers."""
    wide = all([len(row.cells) == max(2, width) for row in rows])
    return wide and (width > 1 or _are_numbered(rows, 1))


def _are_numbered(rows: list[Record], first: int) -> bool:
    return len(rows) > 1 and all([row.cells[0] == str(i) for i, row in enumerate(rows, first)])


def _has_labels(rows: list[Record], width: int) -> bool:
    """Whether each row begins with a label of its own, which R leaves out of the header."""
    labels = {cells[0] for _, cells in rows if len(cells) == width + 1}
    if len(labels) < len(rows) or not any([cells[-1] for _, cells in rows]):
        return False
    return len(rows) > 2 or labels <= {"1", "2"}  # or else a stray cell is more likely


def _lines(source: Source, delimiter: str, start: int = 0) -> Iterator[Record]:
    """Each line as a record, whatever its quotes: those of a title need not be closed."""
    for line in re.compile(r".+").finditer(source.text, start):
        yield from _records(source, delimiter, *line.span())


def _records(source: Source, delimiter: str, start: int, stop: int = -1) -> Iterator[Record]:
    """Those that are not empty."""
    end, stop = start, len(source.text) if stop < 0 else stop

    def lines() -> Iterator[str]:
        nonlocal end
        for line in re.compile(r".*\n|.+").finditer(source.text, start, stop):
            end = line.end()
            yield line[0].replace("\t", " ").strip() if delimiter == " " else line[0]

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            record, start = Record(start, list(map(str.strip, cells))), end
            if any(record.cells):
                yield record
    except csv.Error:
        hint = "is a quotation mark never closed?"
        raise DiceError("a cell of this row is too long", source, start, hint) from None
