"""An independent meaning for a network's program, and writers of network files."""

from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from lang.networks import read, to_program
from lang.support.errors import DiceError, Source
from lang.syntax.tree import If, Pair

EXAMPLES = Path(__file__).parents[2] / "examples"
KINDS = ("bif", "net", "xmlbif")


def example(kind):
    return (EXAMPLES / f"sprinkler.{kind}").read_text(encoding="utf-8")


def load(text, kind):
    return read(Source(text, "n"), kind)


def joint(network):
    """Runs the network's program on every path: {states, in the file's order: probability}."""
    let = to_program(network).body
    worlds = [({}, Fraction(1))]
    for binding in let.bindings:
        before, worlds = worlds, []
        for values, weight in before:
            e = binding.value
            while isinstance(e, If):
                e = e.then if values[e.guard.left.name] == e.guard.right.value else e.otherwise
            row = [Fraction(text) for text in e.literals]
            assert abs(sum(row) - 1) <= Fraction(1, 10_000)
            for state, p in enumerate(row):
                if p:
                    worlds.append(({**values, binding.name: state}, weight * p / sum(row)))
    names, e = [], let.body
    while isinstance(e, Pair):
        names.append(e.first.name)
        e = e.second
    columns = list(zip([*names, e.name], network.variables, strict=True))
    return {tuple(v.states[values[name]] for name, v in columns): p for values, p in worlds}


def refusal(marked, kind):
    """The error for a text in which `§` marks the place that the error must point to."""
    with pytest.raises(DiceError) as caught:
        load(marked.replace("§", ""), kind)
    assert caught.value.offset == marked.index("§"), str(caught.value)
    return caught.value


def write(model, kind, flat=False):
    """`model` maps a name to its states, its parents and {parents' states: row of numbers}."""
    declarations, tables = [], []
    for name, (states, parents, table) in model.items():
        keys = list(product(*[model[parent][0] for parent in parents]))
        rows = [" ".join(map(str, table[key])) for key in keys]
        if kind == "bif":
            listed = ", ".join(states)
            declarations.append(f"variable {name} {{ type discrete[{len(states)}] {{{listed}}}; }}")
            body = [f"({', '.join(key)}) {row};" for key, row in zip(keys, rows, strict=True)][::-1]
            if flat:
                body = ["table", *[f"{table[k][i]}" for i in range(len(states)) for k in keys], ";"]
            tables.append(f"probability ({name} | {', '.join(parents)}) {{ {' '.join(body)} }}")
        elif kind == "net":
            listed = " ".join(f'"{state}"' for state in states)
            declarations.append(f"node {name} {{ states = ({listed}); }}")
            data = (" " if flat else ")(").join(rows)
            tables.append(f"potential ({name} | {' '.join(parents)}) {{ data = (({data})); }}")
        else:
            listed = "".join(f"<OUTCOME>{state}</OUTCOME>" for state in states)
            declarations.append(f"<VARIABLE><NAME>{name}</NAME>{listed}</VARIABLE>")
            given = "".join(f"<GIVEN>{parent}</GIVEN>" for parent in parents)
            numbers = f"<TABLE>{' '.join(rows)}</TABLE>"
            tables.append(f"<DEFINITION><FOR>{name}</FOR>{given}{numbers}</DEFINITION>")
    text = "\n".join(declarations + tables)
    return f'<BIF VERSION="0.3"><NETWORK>\n{text}\n</NETWORK></BIF>' if kind == "xmlbif" else text
