"""The exact answer for a program: the compiler's, checked against a second one, and its runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

from bdd.support import limits
from bdd.support.console import is_out_of_memory
from lang.answers.values import Key, Variable, key_of, short, texts
from lang.api.loaded import LoadedModel
from lang.display import formats
from lang.display.report import Report
from lang.reference.interpreter import CERTAIN, Environment, Interpreter, Outcomes
from lang.support.errors import DiceError, LimitError, Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.tools.export.json_tree import checked
from lang.verify.suite import Weights

CROSS_CHECK_SECONDS = 5
MAX_RUNS = 16  # that a finding lists
MAX_RUN_STEPS = 20_000  # of the interpreter, for all those runs


class DisputeError(Exception):
    """Our two answers differ, so there is none to hold a back end to."""


class ExactDistribution:
    """One engine's answer. It `is_defined` unless a run is cut off or the evidence is impossible.

    Raises a DiceError for a faulty or too large program.
    """

    def __init__(
        self, source: Source, options: Options, seconds: float | None = None, engine: str = "bdd"
    ) -> None:
        self.source, self.options = source, options.fixed()
        self.options.engine, self.options.exact = engine, True
        self.watch = Watch(source, seconds)
        with our_work(f"engine '{engine}'"), self.watch:
            answer = self.answer = LoadedModel(self.watch, "dice", self.options).infer()
            self.table = {key: Fraction(p) for key, p in answer.table().items()}
            self.evidence, self.warnings = Fraction(answer.evidence), answer.warnings
            self.cut_off = Fraction(answer.cut_off)
        self.variable, self.max_length = answer.variables[0], options.max_list_length
        self.is_impossible = not self.evidence
        is_cut_short = any([cause != "wrap" for _, cause in answer.faults])
        self.is_defined = not (self.is_impossible or is_cut_short)

    def label(self, key: Key) -> str:
        return texts([self.variable], key)[0]

    def cross_check(self) -> bool:
        """Whether the interpreter could confirm it. Raises DisputeError if that has another."""
        try:
            other = ExactDistribution(self.source, self.options, CROSS_CHECK_SECONDS, "enumerate")
        except LimitError:
            return False
        for part in ("table", "evidence", "cut_off", "warnings"):
            if getattr(self, part) != getattr(other, part):
                raise DisputeError(f"our compiler and our interpreter differ in the {part}")
        return True

    def require(self, weights: Weights) -> None:
        """Raises DisputeError unless this is the answer that the suite has worked out."""
        given = {key_of(self.variable, value, self.max_length): p for value, p in weights.items()}
        ours = {key: p * self.evidence for key, p in self.table.items()}
        if ours != {key: Fraction(p) for key, p in given.items() if Fraction(p)}:
            raise DisputeError("our compiler and our suite differ in the answer")

    def json(self) -> str:
        with self.watch:
            return formats.json(formats.json_fields(Report.distribution(self.answer)), {})


@contextmanager
def our_work(part: str) -> Iterator[None]:
    """A fault of ours becomes a dispute, since it must not end a long campaign."""
    try:
        yield
    except DiceError:
        raise
    except Exception as fault:
        if is_out_of_memory(fault):
            raise MemoryError from None
        raise DisputeError(f"our {part} raised {fault!r}") from fault


def step_limit(most: int) -> limits.Tick:
    """A tick that counts and reads no clock, so that it stops at the same place on any machine."""
    steps = count()

    def tick() -> None:
        if next(steps) > most:
            raise limits.LimitError("steps", most)

    return tick


@dataclass(frozen=True)
class Run:
    """One way in which the draws can come out. Its `weight` is the product of their probabilities.
    A run that is not `accepted` ends where it is rejected, and has no `value`."""

    draws: tuple[str, ...]
    weight: str
    accepted: bool
    value: str | None


def runs(text: str, options: Options) -> tuple[Run, ...]:
    """All runs of a program, or none if they are too many to check by hand."""
    program, tick = checked(text, options), step_limit(MAX_RUN_STEPS)
    found: list[Run] = []
    todo: list[list[int]] = [[]]
    while todo:
        if len(found) + len(todo) > MAX_RUNS:
            return ()
        one = _OneRun(options, tick, todo)
        try:
            with limits.deep_recursion:
                results = one.run(program.body, ())
        except (DiceError, limits.LimitError):
            return ()
        value = texts([Variable("", program.body.type)], min(results))[0] if results else None
        found.append(Run(tuple(one.draws), short(one.weight), bool(results), value))
    return tuple(found)


class _OneRun(Interpreter):
    """A run is known by the position of each draw's outcome. This follows the last run in `todo`.
    At a draw beyond its end, it takes the first outcome and adds the others to `todo`."""

    def __init__(self, options: Options, tick: limits.Tick, todo: list[list[int]]) -> None:
        super().__init__(options, tick)
        self.todo, self.choices = todo, todo.pop()
        self.draws: list[str] = []
        self.weight = CERTAIN

    def draw(self, e: s.Draw, operands: Sequence[Any]) -> Outcomes:
        outcomes = list(super().draw(e, operands).items())
        if len(self.draws) == len(self.choices):
            self.todo += [[*self.choices, i] for i in reversed(range(1, len(outcomes)))]
            self.choices.append(0)
        value, p = outcomes[self.choices[len(self.draws)]]
        self.draws.append(f"{e.kind} {str(value).lower()} ({short(p)})")
        self.weight *= p
        return {value: CERTAIN}

    def call(self, e: s.Call, arguments: tuple[Any, ...], names: Environment) -> Outcomes:
        self.calls.clear()  # a call that is repeated draws afresh
        return super().call(e, arguments, names)
