"""One input against one back end. These are the tasks that a campaign hands to its executor."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from bdd.support import limits
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.limits import refusal
from lang.support.options import Options
from lang.verify.backend import BackendError, Command, Function, StatusError, TimeLimitError
from lang.verify.causes import Cause
from lang.verify.comparison import Tolerance
from lang.verify.reference import DisputeError
from lang.verify.shrink import Shrinker

SHOWN_LINES = 8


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


class Answer(Protocol):
    """Shrinking keeps an answer `is_defined`. If it `is_impossible`, a back end may refuse."""

    is_defined: bool
    is_impossible: bool
    warnings: list[str]


A = TypeVar("A", bound=Answer)


@dataclass(frozen=True)
class Trial(ABC, Generic[A]):
    """The steps are the same for programs and for formulas. A subclass says what each means."""

    backend: Command | Function
    options: Options
    tolerance: Tolerance
    features: frozenset[str]
    shrink_time: float
    our_time: float  # for the exact answer

    COMMAND: ClassVar[type[Command]]
    TOLERANCE: ClassVar[type[Tolerance]]
    SHRINKER: ClassVar[type[Shrinker[Any, Any]]]
    INPUTS: ClassVar[str]  # what a summary calls them
    COMMENT: ClassVar[str]  # starts a line that their readers pass over
    FLAGS: ClassVar[tuple[str, ...]]  # of `verify`, which choose them
    UNCONFIRMED: ClassVar[str]  # says that an answer was computed only once

    @staticmethod
    @abstractmethod
    def select(enable: Iterable[str], disable: Iterable[str]) -> frozenset[str]:
        """The features of generated inputs."""

    @staticmethod
    @abstractmethod
    def assumptions(options: Options) -> list[str]:
        """The bounds that are part of an input's meaning, in words."""

    @abstractmethod
    def generate(self, seed: int, number: int) -> str: ...

    @abstractmethod
    def read(self, path: str, source: Source) -> None:
        """Fill `source` from a file. Raises DiceError, or the LimitError of `bdd`."""

    @abstractmethod
    def exact(self, source: Source, seconds: float | None) -> A:
        """Raises a DiceError for a faulty or too large input."""

    @abstractmethod
    def cross_check(self, exact: A, source: Source) -> bool:
        """Whether a second method could confirm it. Raises DisputeError if that has another."""

    @abstractmethod
    def objection(self, exact: A, output: str) -> tuple[str, list[str]] | None:
        """Why an output is wrong, and lines that show it. Raises ValueError if it is unreadable."""

    @abstractmethod
    def expected(self, exact: A) -> list[str]:
        """Lines that show the exact answer."""

    @abstractmethod
    def our_commands(self, path: str, bounds: list[str]) -> dict[str, list[str]]:
        """For each of our two methods, the command that gives its answer."""

    def of_generated(self, seed: int, number: int) -> Verdict:
        return self.judge(Source(self.generate(seed, number), f"seed{seed}-{number}"))

    def of_file(self, path: str) -> Verdict:
        source = Source("", "<stdin>" if path == "-" else path)
        try:
            self.read(path, source)
        except DiceError as fault:
            fault.source = source
            return Verdict(source, "invalid", str(fault))
        except limits.LimitError as fault:
            return Verdict(source, "too large", str(refusal(fault, source)))
        plain = os.path.isfile(path) and path != "-" and not path.lower().endswith(".gz")
        return self.judge(source, path if plain else None)

    def judge(
        self,
        source: Source,
        path: str | None = None,
        cross_check: bool = True,
        seconds: float | None = None,
    ) -> Verdict:
        """The back end reads `path` if there is one, and otherwise a copy of the source."""
        try:
            exact = self.exact(source, seconds or self.our_time)
            confirmed = cross_check and self.cross_check(exact, source)
            outcome, reason, details = self.examine(exact, source.text, path)
        except DisputeError as fault:
            return Verdict(source, "disputed", str(fault), is_defined=False)
        except limits.LimitError as fault:
            return Verdict(source, "too large", str(refusal(fault, source)))
        except DiceError as fault:
            outcome = "too large" if isinstance(fault, LimitError) else "invalid"
            return Verdict(source, outcome, str(fault))
        return Verdict(source, outcome, reason, details, confirmed, exact.is_defined)

    def examine(self, exact: A, text: str, path: str | None) -> tuple[str, str, list[str]]:
        try:
            output = self.backend.run(text, path)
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
            smallest = self.confirmed(smallest)
        return Diagnosis(smallest, Cause(*_kind(smallest), needs), extent)

    def confirmed(self, smallest: Verdict) -> Verdict:
        try:  # the input may be small enough for the second method by now
            confirmed = self.cross_check(self.exact(smallest.source, None), smallest.source)
        except DisputeError as fault:
            return Verdict(smallest.source, "disputed", str(fault))
        return replace(smallest, cross_checked=confirmed)


def quoted(heading: str, text: str) -> list[str]:
    """The last lines of a back end's text, if it has any."""
    lines = text.strip().rsplit("\n", SHOWN_LINES)[-SHOWN_LINES:]
    return [heading, *[f"  {clip(line, 200)}" for line in lines]] * any(lines)


def _kind(verdict: Verdict) -> tuple[str, str]:
    """The outcome, and for a crash how it showed."""
    return verdict.outcome, verdict.reason.partition(":")[0] * (verdict.outcome == "crash")
