"""Trying a formula on a model counter, or on a compiler to circuits."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from bdd.cnf import checking, methods
from bdd.formats import dimacs
from bdd.formats.reader import FormatError, OversizeError
from bdd.nnf.circuit_file import CircuitFile, is_circuit
from bdd.support import limits
from bdd.support.numerals import format_exact, format_number
from lang.api.files import read_text
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.limits import refusal
from lang.verify import reference
from lang.verify.backend import OUT, Command, CounterCommand
from lang.verify.comparison import shown
from lang.verify.formulas import counts
from lang.verify.formulas.random_formulas import generate
from lang.verify.formulas.simpler import FormulaShrinker
from lang.verify.trial import Trial, quoted

LONGEST_COUNT = 100  # digits


class ExactCount:
    """A formula's count, by the `method` that had it first."""

    is_defined, is_impossible = True, False

    def __init__(self, source: Source, method: str, max_nodes: int, seconds: float | None) -> None:
        self.source, self.max_nodes, tick = source, max_nodes, limits.deadline(seconds)
        with _our_work(f"method '{method}'", source):
            cnf = self.cnf = dimacs.parse(source.text, source.name, tick)
            compiled = methods.compile_cnf(cnf, method, max_nodes, tick, for_counting=True)
            value = magnitude = methods.count(cnf, compiled, exact=True).value
            positive = {x: (abs(a), abs(b)) for x, (a, b) in cnf.weights.items()}
            if positive != cnf.weights:
                magnitude = methods.count(replace(cnf, weights=positive), compiled, True).value
        self.method = "obdd" if isinstance(compiled, methods.AsDiagram) else "dnnf"
        self.warnings = cnf.warnings
        self.count = counts.TrueCount(
            Fraction(value), Fraction(magnitude), compiled.satisfiable, "w" in cnf.kind
        )

    def __str__(self) -> str:
        value = self.count.value
        is_short = value.denominator == 1 and abs(value) < 10**LONGEST_COUNT
        return str(value) if is_short else shown(value)

    def cross_check(self) -> bool:
        method = "dnnf" if self.method == "obdd" else "obdd"
        try:
            other = ExactCount(self.source, method, self.max_nodes, reference.CROSS_CHECK_SECONDS)
        except LimitError:
            return False
        if other.count != self.count:
            both = f"{self} by {self.method} and {other} by {method}"
            raise reference.DisputeError(f"our two methods differ: they count {both}")
        return True

    def json(self) -> str:
        count, satisfiable = format_exact(self.count.value), self.count.satisfiable
        return (
            json.dumps({"type": self.cnf.kind, "count": count, "satisfiable": satisfiable}) + "\n"
        )


class FormulaTrial(Trial[ExactCount]):
    tolerance: counts.CountTolerance

    COMMAND, TOLERANCE, SHRINKER = CounterCommand, counts.CountTolerance, FormulaShrinker
    INPUTS, COMMENT, FLAGS = "formulas", "c o", ("--cnf",)
    UNCONFIRMED = "the exact count is one method's alone: the other reached a limit"
    BOUNDS = {}

    def generate(self, seed: int, number: int) -> str:
        return generate(seed, number, self.features)

    def read(self, path: str, source: Source) -> None:
        source.text = read_text(path, self.options.max_file_size)

    def exact(self, source: Source, seconds: float | None) -> ExactCount:
        return ExactCount(source, "auto", self.options.max_nodes, seconds)

    def objection(self, exact: ExactCount, output: str) -> tuple[str, list[str]] | None:
        backend = self.backend
        if OUT in backend.uses if isinstance(backend, Command) else is_circuit(output):
            return self.flaw(exact, output)
        claims = counts.read(output)
        if not (wrong := self.tolerance.refuted(claims, exact.count)):
            return None
        answer = quoted("the back end's answer:", "\n".join(map(str, claims)))
        return f"it gave '{clip(str(wrong[-1]), LONGEST_COUNT)}', but the count is {exact}", answer

    def flaw(self, exact: ExactCount, circuit: str) -> tuple[str, list[str]] | None:
        max_nodes, tick = self.options.max_nodes, limits.deadline(self.our_time)
        try:
            file = CircuitFile(circuit, "circuit", tick)
        except FormatError as fault:
            raise ValueError(str(fault).partition("\n")[0].replace(" error:", "", 1)) from None
        with _our_work("check of the circuit", exact.source):
            try:
                checking.require_countable(file, max_nodes, tick)
                checking.require_equal(file, exact.cnf, tick, max_nodes=max_nodes)
            except FormatError as fault:
                return clip(fault.message, 400), quoted("the circuit ends with:", circuit)
        return None

    def expected(self, exact: ExactCount) -> list[str]:
        return [f"the exact count ({exact.cnf.kind}): {format_number(exact.count.value)}"]

    def our_commands(self, path: str, bounds: list[str]) -> dict[str, list[str]]:
        command = ["python", "-m", "bdd", path, "--exact", "--method"]
        return {"top-down": [*command, "dnnf"], "bottom-up": [*command, "obdd"]}


@contextmanager
def _our_work(part: str, source: Source) -> Iterator[None]:
    """As for programs, with the errors of `bdd` as those of `lang`."""
    with reference.our_work(part):
        try:
            yield
        except FormatError as fault:
            error = LimitError if isinstance(fault, OversizeError) else DiceError
            raise error(fault.message, source, fault.offset) from None
        except limits.LimitError as fault:
            raise refusal(fault, source) from None
