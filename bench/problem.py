"""A question, with the answer that every tool must give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Answer = dict[str, float]  # by `label`; a row that is left out is zero


@dataclass(frozen=True)
class Problem:
    """`kind` is "dice" or "bif". For a network, no `query` stands for all of its variables."""

    text: str
    expected: Answer
    kind: str = "dice"
    query: tuple[str, ...] = ()
    evidence: dict[str, str] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)


def label(value: object) -> str:
    """One spelling for a program's value, whether it comes from Python, JSON or a table."""
    return str(value).lower().translate(str.maketrans("()", "[]", " "))


def labelled(distribution: Mapping[Any, Any]) -> Answer:
    return {label(value): float(p) for value, p in distribution.items()}


def flattened(marginals: Mapping[str, Mapping[Any, Any]]) -> Answer:
    return {
        f"{name}={state}": float(p) for name, rows in marginals.items() for state, p in rows.items()
    }


def difference(answer: Answer, expected: Answer, peer: bool = False) -> str | None:
    """The first wrong row, if any. A peer may read single floats, or print only six decimals."""
    relative, absolute = (1e-4, 1e-6) if peer else (1e-7, 1e-300)
    for value in sorted(answer.keys() | expected.keys()):
        got, right = answer.get(value, 0.0), expected.get(value, 0.0)
        if not math.isclose(got, right, rel_tol=relative, abs_tol=absolute):
            return f"{value} is {got}, not {right}"
    return None


class Node(NamedTuple):
    """A variable of a network, with a row for each choice of parents, the last varying fastest."""

    states: tuple[str, ...]
    parents: list[str]
    rows: list[list[float]]
