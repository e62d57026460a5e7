"""Problems from the user's files. Their answers share our parsers, but nothing of the compiler."""

from __future__ import annotations

from functools import cache
from itertools import product
from pathlib import Path
from random import Random

import lang
from bdd.support import textfile
from bench import published
from bench.models import bernoulli
from bench.problem import Answer, Node, Problem, flattened, labelled
from lang import networks
from lang.support.errors import Source
from lang.syntax import tree as s
from lang.syntax.parser import parse

INTERPRETER_SECONDS = 60


@cache
def _text(path: Path) -> str:
    return textfile.decode(path.read_bytes())


def _normalised(row: tuple[str, ...]) -> list[float]:
    numbers = [float(number) for number in row]
    return [number / sum(numbers) for number in numbers]


@cache
def nodes_of(text: str) -> dict[str, Node]:
    """A BIF file's variables, parents first."""
    return {
        v.name: Node(v.states, [p.name for p in v.parents], [_normalised(row) for row in v.rows])
        for v in networks.read(Source(text), "bif").ordered
    }


@cache
def network(path: Path, everything: bool = False, observed: bool = False) -> Problem:
    """One marginal or all; with no evidence, or with ten leaves as one seeded run left them."""
    from bench.elimination import marginals  # it needs NumPy, which may be missing

    nodes = nodes_of(_text(path))
    inner = {parent for node in nodes.values() for parent in node.parents}
    leaves = [name for name in nodes if name not in inner]
    target = published.QUERIES.get(path.stem, "")
    target = target if target in nodes else leaves[-1]
    evidence = {}
    if observed:
        random, others = Random(0), [leaf for leaf in leaves if leaf != target]
        run = sample(nodes, random)
        evidence = {leaf: run[leaf] for leaf in random.sample(others, min(10, len(others)))}
    query = () if everything else (target,)
    expected = flattened(marginals(nodes, query or list(nodes), evidence))
    return Problem(_text(path), expected, "bif", query, evidence)


def sample(nodes: dict[str, Node], random: Random) -> dict[str, str]:
    run: dict[str, str] = {}
    for name, node in nodes.items():
        choices = list(product(*[nodes[parent].states for parent in node.parents]))
        row = node.rows[choices.index(tuple([run[parent] for parent in node.parents]))]
        run[name] = random.choices(node.states, row)[0]
    return run


@cache
def program(path: Path) -> Problem:
    """Raises lang.LimitError if only the interpreter could check the answer, and it gives up."""
    text = _text(path)
    if path.stem in published.ANSWERS:
        return Problem(text, bernoulli(published.ANSWERS[path.stem]))
    try:
        return Problem(text, _as_network(parse(Source(text)).body))
    except ValueError:
        found = lang.infer(text, engine="enumerate", timeout=INTERPRETER_SECONDS)
        return Problem(text, labelled(found))


def _as_network(body: s.Expr) -> Answer:
    """The answer of `let`s that each hold a table. Raises ValueError for any other program."""
    from bench.elimination import marginals  # it needs NumPy, which may be missing

    if not (isinstance(body, s.Let) and isinstance(body.body, s.Name)):
        raise ValueError("not a network")
    nodes: dict[str, Node] = {}
    for binding in body.bindings:
        parents = sorted(_tested(binding.value))
        choices = product(*[range(len(nodes[parent].states)) for parent in parents])
        rows = [_row(binding.value, dict(zip(parents, c, strict=True))) for c in choices]
        if binding.name in nodes or len(set(map(len, rows))) > 1:
            raise ValueError("not a network")
        nodes[binding.name] = Node(tuple(map(str, range(len(rows[0])))), parents, rows)
    return labelled(marginals(nodes, [body.body.name], {})[body.body.name])


def _test(guard: s.Expr) -> tuple[str, int]:
    match guard:
        case s.Binary(operator="==", left=s.Name(name=name), right=s.Integer(value=value)):
            return name, value
    raise ValueError("not a test of a parent")


def _tested(table: s.Expr | None) -> set[str]:
    if not isinstance(table, s.If):
        return set()
    return {_test(table.guard)[0]} | _tested(table.then) | _tested(table.otherwise)


def _row(table: s.Expr | None, parents: dict[str, int]) -> list[float]:
    while isinstance(table, s.If):
        name, value = _test(table.guard)
        table = table.then if parents[name] == value else table.otherwise
    if not isinstance(table, s.Draw):
        raise ValueError("not a row")
    return _normalised(table.literals)
