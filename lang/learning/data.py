"""Rows of data as values of a model's names. Equal rows are kept once, with their number."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from shlex import quote as for_shell
from typing import NamedTuple

from bdd.support import textfile
from lang.answers.cells import NUMBER, THOUSANDS, Spellings, cell_value, folded
from lang.answers.checked import CheckedModel
from lang.answers.evidence import known_key
from lang.answers.values import Key, Variable
from lang.learning.records import MappedRecords, TextRecords
from lang.support.errors import DiceError, Source, clip, did_you_mean, listing, quote

Rows = str | Iterable[Mapping[str, object]]  # or the path of a file of them
Row = tuple[Key | None, ...]  # a value for each of the data's names; None if it is missing

MAX_COUNT = 10**12
MISSING = ("", "?", "*", "na", "n/a", "#n/a", "nan", "<na>")

_NETICA_INDEX = re.compile(r"#[0-9]{1,9}")
_ROW_NUMBERS = re.compile(r"Unnamed: 0(?:\.[0-9]+)*|\.\.\.1")  # as pandas and readr call them


class Columns(NamedTuple):
    """What the user says about the data's columns."""

    ignore: Iterable[str] = ()
    count_column: str | None = None
    state_indices: bool = False


class Data:
    """`counts` has the distinct rows, and `places` where each first stands in the `table`."""

    def __init__(self, model: CheckedModel, rows: Rows, columns: Columns) -> None:
        self.model, self.columns = model, columns
        self._spellings = Spellings(self.model.names)
        self._ignored = [columns.ignore] if isinstance(columns.ignore, str) else [*columns.ignore]
        self.table = (
            self._open(rows)
            if isinstance(rows, str)
            else MappedRecords(rows, self.model.watch.tick)
        )
        self.counts: Counter[Row] = Counter()
        self.places: dict[Row, int] = {}
        self.names: dict[str, int] = {}  # with the position of each one's column
        self._read_header()
        self._read_rows()
        if not self.counts:
            raise self.table.error(self.table.header.place, "there is no value in the data")

    def _open(self, path: str) -> TextRecords:
        source = Source("", textfile.name_of(path))
        try:
            data = textfile.read_bytes(path, self.model.options.max_file_size)
            source.text = textfile.decode(data)
        except textfile.UnreadableError as fault:
            raise DiceError(str(fault), source) from None
        others = Spellings(filter(None, [*self._ignored, self.columns.count_column]))
        return TextRecords(
            source, lambda cell: bool(self._spellings.find(cell) or others.find(cell))
        )

    def _read_header(self) -> None:
        place, cells = self.table.header
        counter = self.columns.count_column
        self._counted = None if counter is None else self._positions(counter, "--count-column")[0]
        passed = {i for column in self._ignored for i in self._positions(column, "--ignore")}
        self._nameless = [i for i, cell in enumerate(cells) if i and not cell]  # 0 numbers the rows
        for i, cell in enumerate(cells):
            name = self._spellings.find(cell)
            if (
                i in passed
                or i == self._counted
                or not cell
                or not name
                and _ROW_NUMBERS.fullmatch(cell)
            ):
                continue
            if name in self.names:
                raise self.table.error(place, f"the column {quote(cell)} is repeated", "", i)
            try:
                self.names[self.model.variable(name or cell).name] = i
            except DiceError as fault:
                raise self.table.error(place, fault.message, self._advice(cell, fault), i) from None

    def _advice(self, cell: str, fault: DiceError) -> str:
        """For a column that the model lacks. If it lacks them all, this is some other data."""
        hints, word = [fault.hint], for_shell(clip(cell))
        if any(map(self._spellings.find, self.table.header.cells)):
            # In Netica's files, `NumCases` counts the rows and `IDnum` only labels them.
            if cell.lower() != "numcases":
                hints.append(f"to leave the column out, pass --ignore {word}")
            if self.columns.count_column is None and cell.lower() != "idnum":
                hints.append(f"if it counts the rows, pass --count-column {word}")
        return "; ".join(filter(None, hints))

    def _positions(self, column: str, flag: str) -> list[int]:
        place, cells = self.table.header
        if (spelt := Spellings(cells).find(column.strip())) is None:
            hint = did_you_mean(column, cells) or listing("there are", cells)
            raise self.table.error(place, f"there is no column {quote(column)} for {flag}", hint)
        return [i for i, cell in enumerate(cells) if cell == spelt]

    def _read_rows(self) -> None:
        """A large file has few distinct cells, so each column remembers those that it has read."""
        indices, width = self.columns.state_indices, len(self.table.header.cells)
        columns = [(i, _Column(self.model, name, indices)) for name, i in self.names.items()]
        for place, cells in self.table.rows():
            self.model.watch.tick()
            cells += [""] * (width - len(cells))
            keys, count, i = [], 1, 0
            try:
                for i, column in columns:
                    keys.append(column[cells[i]])
                for i in self._nameless:
                    if cells[i]:
                        raise DiceError("this column has no name")
                if self._counted is not None:
                    i = self._counted
                    count = _count(cells[i])
            except DiceError as fault:
                raise self.table.error(place, fault.message, fault.hint, i) from None
            if count and any(keys):
                row = tuple(keys)
                self.counts[row] += count
                self.places.setdefault(row, place)
        if indices:
            self._check_indices([column for _, column in columns if column.variable.states])

    def _check_indices(self, columns: list[_Column]) -> None:
        numbers = {word for column in columns for word in map(folded, column) if word.isdigit()}
        if numbers and "0" not in numbers:
            message = "--state-indices counts from 0, which never occurs here; "
            message += "if the data counts from 1, as R does, subtract 1"
            self.table.warnings.append(self.table.source.warning(message))
        for column in columns:
            if column.is_ambiguous():
                message = f"the numbers under {quote(column.variable.name)} are read as indices "
                message += "from 0, by --state-indices, though they are also its states' names"
                self.table.warnings.append(self.table.source.warning(message))


class _Column(dict[str, Key | None]):
    """The value that each cell stands for."""

    def __init__(self, model: CheckedModel, name: str, state_indices: bool) -> None:
        self.variable, self.max_length = model.variable(name), model.options.max_list_length
        self.state_indices, self.states = state_indices, Spellings(self.variable.states or ())

    def __missing__(self, cell: str) -> Key | None:
        value = self._value(self.variable, textfile.normalise(cell))
        self[cell] = None if value is None else known_key(self.variable, value, self.max_length)
        return self[cell]

    def is_ambiguous(self) -> bool:
        """Whether all its cells could also be read as names, and would then mean other states."""
        states = self.variable.states or ()
        pairs = [(self.states.find(cell), states[key[0]]) for cell, key in self.items() if key]
        return all([name for name, _ in pairs]) and any([name != read for name, read in pairs])

    def _value(self, variable: Variable, cell: str) -> str | float | None:
        """The cell as evidence would spell it. A state called `NA` is that state, not missing."""
        word, states = folded(cell), variable.states or ()
        by_netica = _NETICA_INDEX.fullmatch(cell) and cell not in states
        if states and (by_netica or self.state_indices and NUMBER.fullmatch(word)):
            index = word.removeprefix("#")
            if not index.isdigit() or int(index) >= len(states):
                hint = f"as indices, its states are 0 to {len(states) - 1}"
                raise DiceError(f"{quote(variable.name)} has no state {clip(word)}", hint=hint)
            return states[int(index)]
        if word in MISSING and cell not in states:
            return None
        if states and word.isdigit() and not self.states.find(cell):
            hint = f"if 0 stands for {quote(states[0])}, and so on, pass --state-indices"
            raise DiceError(f"{quote(variable.name)} has no state {quote(cell)}", hint=hint)
        return cell_value(variable, cell)


def _count(cell: str) -> int:
    word = folded(cell)
    if not re.fullmatch("[0-9]+", word) or THOUSANDS.fullmatch(cell) or int(word) > MAX_COUNT:
        hint = f"write a whole number from 0 to {MAX_COUNT:.0e}, with no mark between thousands"
        raise DiceError(f"{quote(cell)} is not a count of rows", hint=hint)
    return int(word)
