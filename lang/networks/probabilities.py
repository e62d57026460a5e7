"""From the numbers of a file to full tables, in one order, whose every row is a distribution.

Numbers stay text. A row that `discrete` would accept is kept as it is; any other is divided by
its sum, exactly, and gets a warning.
"""

from __future__ import annotations

import re
from itertools import islice
from math import gcd

from bdd.support.numerals import wide_context
from lang.networks.draft import Draft, DraftTable, Piece
from lang.networks.network import COUNTLESS, NetworkVariable
from lang.networks.noisy_max import Row
from lang.support.errors import DiceError, LimitError, clip, counted, quote
from lang.support.limits import MAX_DIGITS
from lang.syntax.numbers import DECIMAL, proportions, ratio, sums_to_one

MAX_WARNINGS = 100  # finding a line number takes a pass over the text

_SIGNED = re.compile(rf"([-+]?)({DECIMAL})")


def _split(numbers: Piece) -> Row:
    return tuple(numbers[0].replace(",", " ").split())


def _place(numbers: Piece, index: int = 0) -> int:
    """The offset of one number in a run of them."""
    text, offset = numbers
    found = next(islice(re.finditer(r"[^\s,]+", text), index, None), None)
    return offset + (found.start() if found else 0)


def _describe(variable: NetworkVariable, index: int | None) -> str:
    """A row in words. The default row has no index."""
    if index is None:
        return f"the default row of {quote(variable.name)}"
    if not variable.parents:
        return f"the table of {quote(variable.name)}"
    states = []
    for parent in reversed(variable.parents):
        index, state = divmod(index, len(parent.states))
        states.append(parent.states[state])
    return f"the row ({clip(', '.join(reversed(states)))}) of {quote(variable.name)}"


class TableReader:
    """Reads the tables of one network. Real ones repeat rows a lot, so each is checked once."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._plain: set[str] = set()  # numbers known to be good as they are written
        self._sound: dict[Row, Row] = {}  # rows that sum to one, each kept only once
        # For each table with rows to normalise: words for the first of them, and all their places.
        self._normalised: dict[NetworkVariable, tuple[str, Piece, list[int]]] = {}

    def rows(self, variable: NetworkVariable, table: DraftTable) -> list[Row]:
        if table.flat:
            return self._flat(variable, table, table.flat)
        if table.rows:
            return self._labelled(variable, table)
        if table.default is None:
            message = f"the table of {quote(variable.name)} has no numbers"
            raise self._draft.error(message, table.child[1])
        if len(_split(table.default)) == len(variable.states) * variable.row_count():
            return self._flat(variable, table, [table.default])
        return self._labelled(variable, table)

    def warnings(self) -> list[str]:
        """One for each table that had a row to normalise."""
        source, warnings = self._draft.source, []
        for message, numbers, (first, *others) in islice(self._normalised.values(), MAX_WARNINGS):
            if others:
                message += f", like {counted(len(others), 'more row')} of this table"
            warnings.append(source.warning(message, _place(numbers, first)))
        if (more := len(self._normalised) - MAX_WARNINGS) > 0:
            warnings.append(
                source.warning(f"rows of {counted(more, 'more table')} were normalised")
            )
        return warnings

    def _flat(self, variable: NetworkVariable, table: DraftTable, groups: list[Piece]) -> list[Row]:
        given = self._given(variable, table)
        width, count = len(variable.states), variable.row_count()
        split = [self.numbers(group) for group in groups]
        for group, texts in zip(groups, split, strict=True):
            if len(groups) > 1 and len(texts) % width:
                what = f"this row of {quote(variable.name)}"
                raise self._miscount(what, len(texts), width, group)
        if (found := sum(map(len, split))) != width * count:
            what = f"the table of {quote(variable.name)}"
            raise self._miscount(what, found, width, groups[0], count)
        if table.child_slowest:
            return [
                given.get(i) or self._row(variable, i, split[0][i::count], groups[0], i)
                for i in range(count)
            ]
        rows: list[Row] = []
        for group, texts in zip(groups, split, strict=True):
            for i in range(0, len(texts), width):
                rows.append(self._row(variable, len(rows), texts[i : i + width], group, i))
        return rows

    def _given(self, variable: NetworkVariable, table: DraftTable) -> dict[int, Row]:
        """The rows that have labels, by their index."""
        positions = [{state: i for i, state in enumerate(p.states)} for p in variable.parents]
        given: dict[int, Row] = {}
        for labels, offset, numbers in table.rows:
            index = 0
            try:
                for label, position in zip(labels, positions, strict=True):
                    index = index * len(position) + position[label]
            except (KeyError, ValueError):
                raise self._mislabelled(variable, labels, offset) from None
            if index in given:
                raise self._draft.error(f"{_describe(variable, index)} is repeated", offset)
            given[index] = self._whole_row(variable, index, numbers)
        return given

    def _labelled(self, variable: NetworkVariable, table: DraftTable) -> list[Row]:
        count, given = variable.row_count(), self._given(variable, table)
        default: Row = ()
        if table.default:
            default = self._whole_row(variable, None, table.default)
            self._draft.fill("default rows", variable, count - len(given), _place(table.default))
        elif len(given) < count:
            missing = next(index for index in range(count) if index not in given)
            raise self._draft.error(f"{_describe(variable, missing)} is missing", table.child[1])
        return [given.get(index, default) for index in range(count)]

    def _whole_row(self, variable: NetworkVariable, index: int | None, numbers: Piece) -> Row:
        texts = self.numbers(numbers)
        if len(texts) != len(variable.states):
            what = _describe(variable, index)
            raise self._miscount(what, len(texts), len(variable.states), numbers)
        return self._row(variable, index, texts, numbers, 0)

    def _row(
        self, variable: NetworkVariable, index: int | None, row: Row, numbers: Piece, first: int
    ) -> Row:
        """The row as a distribution. It starts at the number `first` of `numbers`."""
        self._draft.tick()
        if row in self._sound or sums_to_one(row):
            return self._sound.setdefault(row, row)
        weights = proportions(row)[0]
        total = sum(weights)
        if total == 0:
            message = f"{_describe(variable, index)} is all zeros"
            raise self._draft.error(message, _place(numbers, first))
        if total.bit_length() > 3 * MAX_DIGITS:  # a digit is over three bits
            message = f"normalising {_describe(variable, index)} passes the limit on digits"
            raise LimitError(message, self._draft.source, _place(numbers, first))
        if variable not in self._normalised:
            found = wide_context(6).divide(*proportions(row)[1:])
            message = f"{_describe(variable, index)} sums to {found:g}, and was normalised"
            self._normalised[variable] = message, numbers, []
        self._normalised[variable][2].append(first)
        return tuple([f"{w // gcd(w, total)}/{total // gcd(w, total)}" for w in weights])

    def numbers(self, numbers: Piece) -> Row:
        """The numbers of a run, each an unsigned DECIMAL."""
        texts = _split(numbers)
        if self._plain.issuperset(texts):
            return texts
        return tuple(
            [t if t in self._plain else self._number(t, numbers, i) for i, t in enumerate(texts)]
        )

    def _number(self, text: str, numbers: Piece, index: int) -> str:
        self._draft.tick()
        try:
            if not (match := _SIGNED.fullmatch(text)):
                raise DiceError(f"expected a probability, found {quote(text)}")
            sign, digits = match.groups()
            if ratio(digits)[0] and sign == "-":
                raise DiceError(f"the probability {clip(text)} is negative")
        except DiceError as fault:
            fault.source, fault.offset = self._draft.source, _place(numbers, index)
            raise
        self._plain.add(digits)
        return digits

    def _miscount(
        self, what: str, found: int, width: int, numbers: Piece, count: int = 1
    ) -> DiceError:
        needed = f"{width * count:,}" if count < COUNTLESS else "far more"
        hint = f"a row has a number for each of {counted(width, 'state')}"
        if count > 1:
            hint += ", and there is a row for each choice of the parents' states"
        if "." not in numbers[0] and re.search(r"\b0,[0-9]", numbers[0]):
            hint = "a comma separates numbers: write 0.5, not 0,5"
        message = f"{what} has {counted(found, 'number')}, but needs {needed}"
        return self._draft.error(message, _place(numbers), hint)

    def _mislabelled(self, variable: NetworkVariable, labels: list[str], offset: int) -> DiceError:
        if len(labels) == len(variable.parents):
            for label, parent in zip(labels, variable.parents, strict=True):
                offset = max(offset, self._draft.source.text.find(label, offset))
                if label not in parent.states:
                    return self._draft.no_state(parent, (label, offset))
                offset += len(label)
        message = f"this row names {counted(len(labels), 'state')}, "
        message += f"but {quote(variable.name)} has {counted(len(variable.parents), 'parent')}"
        return self._draft.error(message, offset)
