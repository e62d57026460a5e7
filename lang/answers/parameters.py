"""A model's parameters, between the forms that users write and the one that engines take.

For an engine each is a distribution: `param p = 0.3` is (7/10, 3/10), and a network has one for
each row of each table.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from bdd.support.textfile import normalise
from lang.answers.values import exact_number
from lang.support.errors import DiceError, clip, counted, did_you_mean, listing, quote
from lang.syntax import tree as s
from lang.syntax.numbers import TOLERANCE, literal, proportions

if TYPE_CHECKING:
    from lang.networks.network import Network


class Row(NamedTuple):
    """One distribution of the parameter `table`. It has no `outcomes` if it is one probability."""

    name: str
    table: str
    given: tuple[str, ...]  # the states of a variable's parents
    outcomes: tuple[str, ...]
    written: tuple[str, ...]

    def declared(self) -> tuple[Fraction, ...]:
        if self.outcomes:
            return distribution(self.written)
        p = Fraction(literal(self.written[0]))
        return 1 - p, p

    def entries(self) -> dict[str, int]:
        """The name and position of each number that users see: `p`, `die[0]`, `Rain[yes|no]`."""
        given = "|" + ",".join(self.given) if self.given else ""
        named = {f"{self.table}[{outcome}{given}]": i for i, outcome in enumerate(self.outcomes)}
        return named or {self.table: 1}


class Parameters:
    """`tables` has the names that users know the parameters by.

    A noisy-MAX is written out only when its rows are asked for. One that is too large for that is
    not among the `tables`, but it is among the `names`, so that asking for it gets a fitting error.
    """

    def __init__(self, declared: Sequence[s.Parameter], network: Network | None) -> None:
        self._variables = {v.name: v for v in network.variables} if network else {}
        self._rows: dict[str, list[Row]] = {}
        for p in () if network else declared:
            outcomes = tuple(map(str, range(len(p.probabilities)))) if p.is_list else ()
            self._rows[p.name] = [Row(p.name, p.name, (), outcomes, p.probabilities)]
        self.names = dict.fromkeys([*self._rows, *self._variables])
        self.tables = [*self._rows, *[v.name for v in self._variables.values() if not v.is_large()]]

    def table(self, name: str) -> list[Row]:
        if name not in self._rows:
            v = self._variables[name]
            rows = enumerate(zip(v.rows, v.conditions(), strict=True))
            self._rows[name] = [
                Row(v.row_name(i), name, given, v.states, r) for i, (r, given) in rows
            ]
        return self._rows[name]

    def rows(self) -> Iterator[Row]:
        return (row for name in self.tables for row in self.table(name))

    def declared(self) -> dict[str, tuple[Fraction, ...]]:
        return {row.name: row.declared() for row in self.rows()}

    def entries(self, found: Mapping[str, Sequence[Any]]) -> list[tuple[str, Any]]:
        """Each of the numbers for the rows that users see, with its name."""
        return [
            (name, found[row.name][i]) for row in self.rows() for name, i in row.entries().items()
        ]

    def shown(self, found: Mapping[str, Sequence[Any]], number: Callable[[Any], Any]) -> Any:
        """Numbers for each row, as users see them: a number, a tuple, or a `dict` of tuples."""

        def of(row: Row) -> Any:
            own = tuple([number(x) for x in found[row.name]])
            return own if row.outcomes else own[1]

        return {
            rows[0].table: {row.given: of(row) for row in rows} if rows[0].given else of(rows[0])
            for rows in map(self.table, self.tables)
        }

    def read(self, given: Iterable[tuple[str, object]]) -> dict[Row, tuple[Fraction, ...]]:
        """The rows that users' values change. Entries that are named have just those values."""
        found: dict[Row, tuple[Fraction, ...]] = {}
        named: dict[Row, dict[int, Fraction]] = {}
        for name, value in given:
            name = normalise(str(name)).strip()
            if name in self.names:
                for row, own in _by_row(self.table(name), value):
                    found[row], named[row] = _given_row(row, own), {}
            else:
                row, i = self.entry(name)
                named.setdefault(row, {})[i] = probability(name, value)
        return {row: _moved(row, found.get(row) or row.declared(), named[row]) for row in named}

    def entry(self, name: str) -> tuple[Row, int]:
        """Where one number stands."""
        tables = [t for t in self.names if name == t or name.startswith(f"{t}[")]
        rows = [row for table in tables for row in self.table(table)]
        known = {entry: (row, i) for row in rows for entry, i in row.entries().items()}
        spaced = {entry.replace(" ", ""): place for entry, place in known.items()}
        if found := known.get(name) or spaced.get(name.replace(" ", "")):
            return found
        if name in self.names:
            hint = f"name one of them, as in {clip(next(iter(known)))}"
            raise DiceError(f"'{clip(name)}' has several probabilities", hint=hint)
        names = known or self.names
        hint = did_you_mean(name, names) or listing("there are", names)
        hint = hint or "declare one before the main expression: param p = 0.5"
        raise DiceError(f"there is no parameter called '{clip(name)}'", hint=hint)


def distribution(written: tuple[str, ...]) -> tuple[Fraction, ...]:
    weights = proportions(written)[0]
    total = sum(weights)
    return tuple([Fraction(weight, total) for weight in weights])


def _by_row(rows: list[Row], value: object) -> Iterable[tuple[Row, Any]]:
    """A table is a mapping from the parents' states, a list of rows, or one list of numbers."""
    table = clip(rows[0].table)
    if not rows[0].given:
        return [(rows[0], value)]
    if isinstance(value, Mapping):
        known = {row.given: row for row in rows}
        keys = [tuple(map(str, key if isinstance(key, tuple) else [key])) for key in value]
        for key in keys:
            if key not in known:
                hint = f"a row is named by the parents' states, as in {clip(str(rows[0].given))}"
                raise DiceError(f"'{table}' has no row {clip(str(key))}", hint=hint)
        return zip([known[key] for key in keys], value.values(), strict=True)
    listed, width = items(value), len(rows[0].outcomes)
    flat = all([len(items(item)) == 1 for item in listed])
    needed = counted(len(rows) * width, "number") if flat else counted(len(rows), "row")
    if len(listed) != len(rows) * (width if flat else 1):
        shape = f"{counted(len(rows), 'row')} of {counted(width, 'number')}"
        hint = f"give them all, or name one, as in {clip(next(iter(rows[0].entries())))}"
        raise DiceError(f"'{table}' has {shape}, so needs {needed}, not {len(listed):,}", hint=hint)
    if flat:
        listed = [listed[at : at + width] for at in range(0, len(listed), width)]
    return zip(rows, listed, strict=True)


def items(value: object) -> list[object]:
    if isinstance(value, str):
        return [*value.translate(dict.fromkeys(b"()[]", " ")).split(",")]
    if isinstance(value, Iterable) and not isinstance(value, Mapping | set | frozenset):
        return list(value)
    return [value]


def _given_row(row: Row, value: object) -> tuple[Fraction, ...]:
    if not row.outcomes:
        p = probability(row.table, value)
        return 1 - p, p
    weights, name = [probability(row.table, item) for item in items(value)], clip(row.table)
    if len(weights) != len(row.outcomes):
        wanted = counted(len(row.outcomes), "number")
        raise DiceError(f"'{name}' needs {wanted}, not {len(weights):,}")
    total = sum(weights, Fraction(0))
    if abs(total - 1) * TOLERANCE > 1:
        raise DiceError(f"the probabilities for '{name}' sum to {float(total):g}, not to 1")
    return tuple([weight / total for weight in weights])


def _moved(row: Row, old: Sequence[Fraction], named: dict[int, Fraction]) -> tuple[Fraction, ...]:
    """With the `named` entries. The others keep their proportions, or else share alike."""
    others, left = [i for i in range(len(old)) if i not in named], 1 - sum(named.values())
    if left < 0 or (left and not others):
        total = f"{float(1 - left):g}"
        raise DiceError(f"the probabilities for '{clip(row.table)}' sum to {total}, not to 1")
    before = sum([old[i] for i in others])
    shares = {i: old[i] / before if before else Fraction(1, len(others)) for i in others}
    return tuple([named[i] if i in named else left * shares[i] for i in range(len(old))])


def probability(name: str, value: object) -> Fraction:
    found = exact_number(value)
    if found is None or not 0 <= found <= 1:
        raise DiceError(f"'{clip(name)}' needs a probability from 0 to 1, not {quote(value)}")
    return found
