"""Writing the JSON node table. `bdd.loading` reads it, and docs/bdd.md describes it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from bdd.core.engine import Node
from bdd.support.numerals import format_exact

FORMAT = "pydice-bdd"
VERSION = 1


def to_json(
    nodes: Sequence[Node],
    roots: Mapping[str, int],
    names: Mapping[int, str],
    weights: Mapping[int, tuple[int | Fraction, int | Fraction]] | None = None,
) -> str:
    """`nodes` as `extract` gives them. Every level in `names` becomes a variable, used or not.

    `weights` is by level, (if false, if true). A repeated name gets a suffix: `x`, `x#2`.
    """
    levels = sorted(names)
    position = {level: i for i, level in enumerate(levels)}
    variables = []
    for level, name in zip(levels, _distinct([names[level] for level in levels]), strict=True):
        variable: dict[str, object] = {"name": name}
        if weights and level in weights:
            variable["weights"] = [format_exact(weight) for weight in weights[level]]
        variables.append(json.dumps(variable))
    rows = [f"[{position[level]}, {low}, {high}]" for level, low, high in nodes[2:]]
    return (
        f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n'
        f'  "variables": {_array(variables)},\n'
        f'  "nodes": {_array(rows)},\n'
        f'  "roots": {json.dumps(dict(roots))}\n}}\n'
    )


def _array(items: Sequence[str]) -> str:
    return "[\n    " + ",\n    ".join(items) + "\n  ]" if items else "[]"


def _distinct(names: Sequence[str]) -> Iterable[str]:
    taken = set(names)
    uses: dict[str, int] = {}
    for name in names:
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1 and f"{name}#{uses[name]}" in taken:
            uses[name] += 1
        yield name if uses[name] == 1 else f"{name}#{uses[name]}"
