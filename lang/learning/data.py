"""Rows of data as evidence. Equal rows are kept once, with their number."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from bdd.support import textfile
from lang.answers.question import Question
from lang.answers.values import Key, Variable
from lang.learning.table import read_table
from lang.support.errors import DiceError, Source, clip
from lang.syntax.types import BOOL

Row = tuple[tuple[str, Key], ...]  # the cells that are not missing, by name
Blame = Callable[[str, str], DiceError]  # makes an error at a row's place, of a message and a hint

MISSING = ("", "?", "na", "n/a", "#n/a", "nan", "<na>")
BOOLEANS = {"1": "true", "0": "false", "yes": "true", "no": "false"}


class Data:
    """`counts` has the distinct rows, and `blame` the place where each first stands."""

    def __init__(self, question: Question) -> None:
        self.question, self.model = question, question.model
        self.counts: Counter[Row] = Counter()
        self.blame: dict[Row, Blame] = {}
        self.warnings: list[str] = []
        self._folded = _by_lower_case(self.model.names)
        self._keys: dict[tuple[str, str], Key | None] = {}

    def read_file(self, path: str) -> None:
        source = Source("", "<stdin>" if path == "-" else path)
        try:
            data = textfile.read_bytes(path, self.model.options.max_file_size)
            source.text = textfile.decode(data)
        except textfile.UnreadableError as fault:
            raise DiceError(str(fault), source) from None
        header, records = read_table(source, lambda cell: self.spelt(cell) in self.model.names)
        if header.above:
            message = "this is taken for the header, so the rows above it are passed over"
            self.warnings.append(source.warning(message, header.start))
        columns: dict[int, str] = {}
        for i, cell in enumerate(header.cells):
            try:
                if cell:
                    columns[i] = self.name(cell, columns.values())
            except DiceError as fault:
                raise header.error(fault.message, fault.hint, i) from None
        for record in records:
            row = {}
            for i, cell in enumerate(record.cells):
                try:
                    if i in columns:
                        row[columns[i]] = self.key(columns[i], cell)
                    elif cell and i:  # the first may number the rows, as pandas and R do
                        raise DiceError("this column has no name")
                except DiceError as fault:
                    raise record.error(fault.message, fault.hint, i) from None
            self.add(row, record.error)
        if not self.counts:
            raise DiceError("there is no value under the header", source, header.start)

    def read_mappings(self, rows: Iterable[Mapping[str, object]]) -> None:
        for number, cells in enumerate(rows, 1):
            if not isinstance(cells, Mapping):
                hint = 'for a DataFrame, pass frame.to_dict("records")'
                raise TypeError(f"a row must be a mapping, not {type(cells).__name__}; {hint}")
            blame, row = partial(_in_row, number), dict[str, Key | None]()
            try:
                for column, value in cells.items():
                    name = self.name(str(column).strip(), row)
                    row[name] = self.key(name, "" if value is None else str(value).strip())
            except DiceError as fault:
                raise blame(fault.message, fault.hint) from None
            self.add(row, blame)
        if not self.counts:
            raise DiceError("there is no value in the data")

    def add(self, cells: Mapping[str, Key | None], blame: Blame) -> None:
        self.model.watch.tick()
        if row := tuple(sorted([(name, key) for name, key in cells.items() if key is not None])):
            self.counts[row] += 1
            self.blame.setdefault(row, blame)

    def spelt(self, column: str) -> str:
        """The name that differs from this in its capitals at most, if there is just one."""
        return column if column in self.model.names else self._folded.get(column.lower(), column)

    def name(self, column: str, taken: Iterable[str]) -> str:
        if (name := self.question.known(self.spelt(column))) in taken:
            raise DiceError(f"the column '{clip(name)}' is repeated")
        return name

    def key(self, name: str, cell: str) -> Key | None:
        """None for a missing value."""
        if (name, cell) not in self._keys:
            variable = self.model.variable(name)
            value = _value(variable, textfile.normalise(cell))
            self._keys[name, cell] = None if value is None else self.question.key(variable, value)
        return self._keys[name, cell]


def _value(variable: Variable, cell: str) -> str | None:
    """The cell as evidence would spell it. A state called `NA` is that state, and not missing."""
    states = variable.states or ()
    if cell in states:
        return cell
    word = re.sub(r"^([0-9]+)[.,]0+$", r"\1", cell.lower())  # pandas has floats beside a NaN
    if word in MISSING:
        return None
    if variable.type is BOOL:
        return BOOLEANS.get(word, cell)
    return _by_lower_case(states).get(word, word if word.isdigit() else cell)


def _by_lower_case(words: Iterable[str]) -> dict[str, str]:
    counts = Counter([word.lower() for word in words])
    return {word.lower(): word for word in words if counts[word.lower()] == 1}


def _in_row(number: int, message: str, hint: str) -> DiceError:
    return DiceError(message, Source("", f"row {number:,}"), None, hint)
