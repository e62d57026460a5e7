"""A Bayesian network that has passed every check: it is acyclic, and each row sums to one."""

from __future__ import annotations

from collections.abc import Container, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

from lang.networks.noisy_max import NoisyMax, Row
from lang.support.errors import LimitError, counted, quote

MAX_FILLED = 2_000_000  # numbers that a file may stand for without writing them
COUNTLESS = 10**18  # more rows than any file holds


class NetworkVariable:
    """`name` and `states` are the file's own; `identifier` is the variable's name in Dice."""

    def __init__(self, name: str, states: tuple[str, ...], offset: int, identifier: str) -> None:
        self.name, self.states = name, states
        self.offset, self.identifier = offset, identifier
        self.parents: list[NetworkVariable] = []
        self.noisy_max: NoisyMax | None = None
        self.is_chain = False  # whether it is drawn by its noisy-MAX, and not from its `rows`

    @cached_property
    def rows(self) -> list[Row]:
        """One for each choice of the parents' states, the last parent varying fastest.

        Readers set this. Only the table of a noisy-MAX is left to be written out on demand.
        """
        assert self.noisy_max
        if self.is_large():
            message = f"{quote(self.name)} is a noisy-MAX of {counted(len(self.parents), 'parent')}"
            message += f", so its full table passes the limit of {MAX_FILLED:,} numbers"
            hint = "its numbers can only be changed in the file, and it cannot be saved as BIF"
            raise LimitError(message, None, self.offset, hint)
        return self.noisy_max.table()

    def row_count(self) -> int:
        count = 1
        for parent in self.parents:
            count = min(count * len(parent.states), COUNTLESS)
        return count

    def is_large(self) -> bool:
        """Whether it is a noisy-MAX whose table cannot be written out."""
        return self.is_chain and self.row_count() * len(self.states) > MAX_FILLED

    def row_name(self, index: int) -> str:
        """What a row is called as a parameter of the network's program."""
        return f"{self.identifier}[{index}]"

    def conditions(self) -> Iterator[tuple[str, ...]]:
        """The parents' states, for each row."""
        return product(*[parent.states for parent in self.parents])


class Family(NamedTuple):
    """A variable, with a row for each choice of the states of these parents."""

    child: NetworkVariable
    parents: list[NetworkVariable]
    rows: list[Row]


class Network(NamedTuple):
    """`variables` are in the file's order; `ordered` has the same ones, parents first."""

    variables: list[NetworkVariable]
    ordered: list[NetworkVariable]
    warnings: list[str]

    def families(self, as_tables: Container[str] = ()) -> list[Family]:
        """The tables whose product is the network, parents first. A noisy-MAX gives a chain of
        small ones, through helper variables, unless it is among those wanted `as_tables`."""
        position = {v: i for i, v in enumerate(self.ordered)}
        taken = {v.identifier for v in self.ordered}
        placed: list[tuple[int, Family]] = []
        for v in self.ordered:
            if not v.is_chain or v.name in as_tables:
                placed.append((position[v], Family(v, v.parents, v.rows)))
                continue
            *links, last = _chain(v, sorted(v.parents, key=position.__getitem__), taken)
            for link in links:
                # One diagram would remember all the parents of a large node until its first link.
                follows = link.parents[-1] if v.is_large() else v
                placed.append((position[follows], link))
            placed.append((position[v], last))
        return [family for _, family in sorted(placed, key=lambda entry: entry[0])]


def _chain(v: NetworkVariable, parents: list[NetworkVariable], taken: set[str]) -> list[Family]:
    """A link for each parent. It draws the strongest state so far, from the link before it."""
    assert v.noisy_max
    draws = dict(zip(v.parents, v.noisy_max.draws, strict=True))
    links: list[Family] = []
    for parent in parents:
        identifier = f"_{v.identifier}_after_{parent.identifier}"
        while identifier in taken:
            identifier += "_"
        taken.add(identifier)
        child = v if parent is parents[-1] else NetworkVariable("", v.states, v.offset, identifier)
        if links:
            links.append(Family(child, [links[-1].child, parent], v.noisy_max.link(draws[parent])))
        else:
            links.append(Family(child, [parent], v.noisy_max.table([draws[parent]])))
    return links
