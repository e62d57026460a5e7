"""Running the command line in this process, and counting a CNF without any of our own code."""

import io
from contextlib import redirect_stderr, redirect_stdout
from fractions import Fraction
from functools import cache
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import lang
from lang.answers.values import texts
from lang.cli import main
from lang.support.options import Options
from lang.verify.features import select
from lang.verify.generator import generate

ROOT = Path(__file__).parents[2]
SPRINKLER = (ROOT / "examples" / "sprinkler.bif").read_text()
WET_AND_RAIN, WET = Fraction(4581, 10000), Fraction(6471, 10000)
TWO_COINS = "let a = flip 0.5 in let b = flip 0.5 in let _ = observe !(a && b) in a"
FIGURE_1 = """let x = flip 0.1 in
let y = if x then flip 0.2 else flip 0.3 in
let z = if y then flip 0.4 else flip 0.5 in z"""
BOUNDS = {"recursion_limit": 2, "max_list_length": 2}
BOUND_FLAGS = ["--recursion-limit", "2", "--max-list-length", "2"]


class Run(NamedTuple):
    status: int
    out: str
    err: str


def run(source, *words, name="p.dice"):
    """The word FILE stands for a file that holds `source`."""
    out, err = io.StringIO(), io.StringIO()
    with TemporaryDirectory() as folder, redirect_stdout(out), redirect_stderr(err):
        path = Path(folder, name)
        path.write_text(source, encoding="utf-8")
        try:
            status = main([str(path) if word == "FILE" else word for word in words])
        except SystemExit as stop:
            status = stop.code
    return Run(status, out.getvalue(), err.getvalue())


def export(source, to, *words, name="p.dice"):
    status, out, err = run(source, "export", "FILE", "--to", to, *words, name=name)
    assert status == 0, err
    return out


@cache
def generated(number):
    """A program, the interpreter's answer, and a value with its probability before conditioning."""
    source = generate(5, number, select(["all"]), Options(**BOUNDS))
    answer = lang.infer(source, exact=True, engine="enumerate", **BOUNDS)
    rows = list(answer._answer.table().items())
    if not rows:
        return source, answer, [], 0
    key, p = rows[number % len(rows)]
    return source, answer, ["--value", texts(answer._answer.variables, key)[0]], p * answer.evidence


def read_cnf(text):
    """The clauses and the weight of each literal, after checking the header."""
    lines = [line.split() for line in text.splitlines()]
    clauses = [[int(word) for word in line[:-1]] for line in lines if line[0] not in "cp"]
    weights = {int(w[3]): Fraction(w[4]) for w in lines if w[:3] == ["c", "p", "weight"]}
    variables = len(weights) // 2
    assert lines[:2] == [["c", "t", "wmc"], ["p", "cnf", str(variables), str(len(clauses))]]
    assert set(weights) == set(range(-variables, variables + 1)) - {0}
    assert all(clause and len(set(map(abs, clause))) == len(clause) for clause in clauses)
    return clauses, weights


def brute_force(text):
    """Tries both values of one variable after another, a forced one first."""
    clauses, weights = read_cnf(text)

    def count(clauses, free):
        if not clauses:
            return prod(weights[v] + weights[-v] for v in free)
        shortest = min(clauses, key=len)
        if not shortest:
            return 0
        choices = shortest if len(shortest) == 1 else (min(free), -min(free))
        return sum(
            weights[x]
            * count([[y for y in c if y != -x] for c in clauses if x not in c], free - {abs(x)})
            for x in choices
        )

    return count(clauses, {v for v in weights if v > 0})
