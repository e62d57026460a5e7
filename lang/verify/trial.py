"""One input against one back end. These are the tasks that a campaign hands to its executor."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from bdd.support import limits
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.limits import refusal
from lang.support.options import Options
from lang.verify.backend import (
    TREE,
    BackendError,
    Command,
    InProcess,
    StatusError,
    TimeLimitError,
)
from lang.verify.causes import Cause
from lang.verify.comparison import Tolerance
from lang.verify.reference import DisputeError, Run
from lang.verify.shrink import Shrinker
from lang.verify.suite import Case

SHOWN_LINES = 8
OUR_TIME = 60.0  # seconds for an exact answer, unless the back end has more


@dataclass(frozen=True)
class Verdict:
    """`outcome` is one of `findings.OUTCOMES`. `details` has the lines with both answers."""

    source: Source
    outcome: str
    reason: str = ""
    details: list[str] = field(default_factory=list)
    cross_checked: bool = True
    is_defined: bool = True


@dataclass(frozen=True)
class Diagnosis:
    """The verdict on a shrunk input, and the `extent` that it still has."""

    verdict: Verdict
    cause: Cause | None = None
    extent: int = 0


class Exact(Protocol):
    """Our answer. Shrinking keeps it `is_defined`. If it `is_impossible`, a back end may refuse."""

    source: Source
    is_defined: bool
    is_impossible: bool
    warnings: list[str]

    def cross_check(self) -> bool:
        """Whether a second method could confirm it. Raises DisputeError if that has another."""

    def json(self) -> str: ...


A = TypeVar("A", bound=Exact)


@dataclass(frozen=True)
class Trial(ABC, Generic[A]):
    """The steps are the same for programs and for formulas. A subclass says what each means."""

    options: Options
    features: frozenset[str]
    tolerance: Tolerance
    backend: Command | InProcess | None = None  # `--emit` has none
    shrink_time: float = 0
    our_time: float = OUR_TIME

    COMMAND: ClassVar[type[Command]]
    TOLERANCE: ClassVar[type[Tolerance]]
    SHRINKER: ClassVar[type[Shrinker[Any, Any]]]
    INPUTS: ClassVar[str]  # what a summary calls them
    COMMENT: ClassVar[str]  # starts a line that their readers pass over
    FLAGS: ClassVar[tuple[str, ...]]  # of `verify`, which choose them
    BOUNDS: ClassVar[dict[str, str]]  # the options that can change an answer, each in words
    UNCONFIRMED: ClassVar[str]  # says that an answer was computed only once

    @abstractmethod
    def generate(self, seed: int, number: int) -> str: ...

    @abstractmethod
    def read(self, path: str, source: Source) -> None:
        """Fill `source` from a file. Raises DiceError, or the LimitError of `bdd`."""

    @abstractmethod
    def exact(self, source: Source, seconds: float | None) -> A:
        """Raises a DiceError for a faulty or too large input."""

    @abstractmethod
    def objection(self, exact: A, output: str) -> tuple[str, list[str]] | None:
        """Why an output is wrong, and lines that show it. Raises ValueError if it is unreadable."""

    @abstractmethod
    def expected(self, exact: A) -> list[str]:
        """Lines that show the exact answer."""

    @abstractmethod
    def our_commands(self, path: str, bounds: list[str]) -> dict[str, list[str]]:
        """For each of our two methods, the command that gives its answer."""

    # Only programs have a suite, a tree and runs.

    def suite(self) -> list[Case]:
        return []

    def tree(self, text: str) -> str:
        return ""

    def runs(self, text: str) -> tuple[Run, ...]:
        return ()

    def confirm(self, exact: A, case: Case | None) -> bool:
        """Whether a second answer agrees. Raises DisputeError if it differs."""
        return exact.cross_check()

    def bounds(self) -> dict[str, int | None]:
        return {name: getattr(self.options, name) for name in self.BOUNDS}

    def wanted_tree(self, text: str) -> str:
        """The tree if the back end reads one, and otherwise nothing."""
        is_wanted = isinstance(self.backend, Command) and TREE in self.backend.uses
        return self.tree(text) if is_wanted else ""

    def of_case(self, case: Case) -> Verdict:
        return self.judge(Source(case.text, case.name), case=case)

    def of_generated(self, seed: int, number: int) -> Verdict:
        return self.judge(Source(self.generate(seed, number), generated_name(seed, number)))

    def of_file(self, path: str) -> Verdict:
        source = Source("", "<stdin>" if path == "-" else path)
        try:
            self.read(path, source)
        except (DiceError, limits.LimitError) as fault:
            return _unjudged(source, fault)
        plain = os.path.isfile(path) and path != "-" and not path.lower().endswith(".gz")
        return self.judge(source, path if plain else None)

    def judge(
        self,
        source: Source,
        path: str | None = None,
        cross_check: bool = True,
        seconds: float | None = None,
        case: Case | None = None,
    ) -> Verdict:
        """The back end reads `path` if there is one, and otherwise a copy of the source."""
        try:
            exact = self.exact(source, seconds or self.our_time)
            confirmed = cross_check and self.confirm(exact, case)
            outcome, reason, details = self.examine(exact, path)
        except DisputeError as fault:
            return Verdict(source, "disputed", str(fault), is_defined=False)
        except (DiceError, limits.LimitError) as fault:
            return _unjudged(source, fault)
        return Verdict(source, outcome, reason, details, confirmed, exact.is_defined)

    def examine(self, exact: A, path: str | None) -> tuple[str, str, list[str]]:
        """The outcome of the back end's run, the reason for it, and the details."""
        assert self.backend
        text = exact.source.text
        try:
            if isinstance(self.backend, Command):
                output = self.backend.run(text, path, self.wanted_tree(text))
            else:
                output = self.backend.run(text)
            try:
                objection = self.objection(exact, output)
            except ValueError as fault:
                raise BackendError(f"its output is unreadable: {fault}", output) from None
            if objection is None:
                return "agreed", "", []
            outcome, (reason, details) = "wrong", objection
        except BackendError as fault:
            if isinstance(fault, StatusError) and exact.is_impossible:
                return "refused", f"the evidence is impossible, and {fault.reason}", []
            outcome = "timeout" if isinstance(fault, TimeLimitError) else "crash"
            reason, details = fault.reason, quoted("the back end printed:", fault.said)
        warnings = [w.partition("\n")[0].rpartition(": warning:")[2] for w in exact.warnings]
        notes = [f"  warning:{warning}" for warning in warnings[:SHOWN_LINES]]
        return outcome, reason, self.expected(exact) + notes + details

    def diagnose(self, first: Verdict, known: Mapping[Cause, int], seek_new: bool) -> Diagnosis:
        """Shrink a failure for as long as it fails in the same way, and has no `known` cause."""
        smallest, kind = first, _kind(first)

        def fails(text: str) -> bool:
            nonlocal smallest
            source = Source(text, first.source.name)
            new = self.judge(source, None, first.cross_checked, self.shrink_time)
            if _kind(new) != kind or (first.is_defined and not new.is_defined):
                return False
            smallest = new
            return True

        alike = {c.needs: extent for c, extent in known.items() if (c.outcome, c.symptom) == kind}
        shrinker = self.SHRINKER(fails, self.options, limits.deadline(self.shrink_time), alike)
        needs, extent = shrinker.run(first.source.text, seek_new)
        if smallest is not first and not first.cross_checked:
            smallest = self.cross_checked(smallest)
        return Diagnosis(smallest, Cause(*_kind(smallest), needs), extent)

    def cross_checked(self, smallest: Verdict) -> Verdict:
        try:  # the input may be small enough for the second method by now
            confirmed = self.exact(smallest.source, None).cross_check()
        except DisputeError as fault:
            return Verdict(smallest.source, "disputed", str(fault))
        return replace(smallest, cross_checked=confirmed)


def generated_name(seed: int, number: int) -> str:
    return f"seed{seed}-{number}"


def in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def quoted(heading: str, text: str) -> list[str]:
    """The last lines of a back end's text, if it has any."""
    lines = text.strip().rsplit("\n", SHOWN_LINES)[-SHOWN_LINES:]
    return [heading, *[f"  {clip(line, 200)}" for line in lines]] if any(lines) else []


def _unjudged(source: Source, fault: DiceError | limits.LimitError) -> Verdict:
    error = fault if isinstance(fault, DiceError) else refusal(fault, source)
    error.source = source
    return Verdict(source, "too large" if isinstance(error, LimitError) else "invalid", str(error))


def _kind(verdict: Verdict) -> tuple[str, str]:
    """The outcome, and for a crash how it showed."""
    symptom = verdict.reason.partition(":")[0] if verdict.outcome == "crash" else ""
    return verdict.outcome, symptom
