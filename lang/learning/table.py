"""Data files as people save them: commas, semicolons or tabs, perhaps under a title."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice

from lang.support.errors import DiceError, Source, clip, counted

DELIMITERS = ",;\t"
MAX_TITLE = 100  # lines that are not empty


class Record:
    """The `cells` of one line, which begins at `start`."""

    def __init__(self, source: Source, start: int, delimiter: str, cells: list[str]) -> None:
        self.source, self.start, self.delimiter = source, start, delimiter
        self.cells = [cell.strip() for cell in cells]
        self.above = 0  # for a header, the lines of its title that are as wide as a row

    def error(self, message: str, hint: str = "", column: int = 0) -> DiceError:
        cell = re.compile(rf'(?: *"(?:[^"]|"")*+")?[^{self.delimiter}\n]*{self.delimiter} *')
        offset = self.start
        for _ in range(column):
            found = cell.match(self.source.text, offset)
            offset = found.end() if found else offset
        return DiceError(message, self.source, offset, hint)


def read_table(source: Source, is_name: Callable[[str], bool]) -> tuple[Record, Iterator[Record]]:
    """The header, and the records under it. `is_name` knows the columns that there may be."""

    candidates = [
        record
        for delimiter in DELIMITERS
        for record in islice(_records(source, delimiter, False), MAX_TITLE)
    ]

    if not candidates:
        raise DiceError("this file is empty", source)

    def merit(record: Record) -> tuple[int, ...]:
        """The first line that is mostly names, if it has several; or else what comes nearest."""
        cells = list(filter(None, record.cells))
        names = sum(map(is_name, cells))
        if 2 * names > len(cells) > 1:
            return 2, -record.start, names
        if names:
            return 1, -record.start, names, len(record.cells)
        return 0, len(cells), -record.start

    header = max(candidates, key=merit)
    for record in candidates:
        if record.delimiter == header.delimiter and record.start < header.start:
            header.above += len(list(filter(None, record.cells))) >= max(2, len(header.cells))
    return header, _below(header)


def _below(header: Record) -> Iterator[Record]:
    width = len(header.cells)
    for record in islice(_records(header.source, header.delimiter, True, header.start), 1, None):
        if any(record.cells[width:]):
            message = (
                f"this row has {len(record.cells):,} cells, but the header {counted(width, 'name')}"
            )
            hint = f"put a value with a '{clip(header.delimiter)}' in it between quotation marks"
            raise record.error(message, hint, width)
        yield record


def _records(source: Source, delimiter: str, strict: bool, start: int = 0) -> Iterator[Record]:
    """Those that are not empty. Unless it is `strict`, each line is one, whatever its quotes."""
    end = start

    def lines() -> Iterator[str]:
        nonlocal end
        for line in re.compile(r".*\n|.+").finditer(source.text, start):
            end = line.end()
            yield line[0]

    def reader(text: Iterator[str]) -> Iterator[list[str]]:
        return csv.reader(text, delimiter=delimiter, skipinitialspace=True)

    try:
        for cells in reader(lines()) if strict else (next(reader(iter([x]))) for x in lines()):
            record, start = Record(source, start, delimiter, cells), end
            if any(record.cells):
                yield record
    except csv.Error:
        hint = "is a quotation mark never closed?"
        raise DiceError("a cell of this row is too long", source, start, hint) from None
