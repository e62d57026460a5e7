"""One program against one back end. These are the tasks that a campaign hands to its executor."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from bdd.support import limits
from lang.api.files import read_program
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.limits import refusal
from lang.support.options import Options
from lang.verify import causes, reference
from lang.verify.backend import BackendError, Command, Function, StatusError, TimeLimitError
from lang.verify.causes import Cause
from lang.verify.comparison import Tolerance, differences, shown
from lang.verify.generator import generate
from lang.verify.reading import read
from lang.verify.shrink import shrink

SHOWN_ROWS = 16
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
    """The verdict on a shrunk program, which has `extent` expressions."""

    verdict: Verdict
    cause: Cause | None = None
    extent: int = 0


@dataclass(frozen=True)
class Trial:
    backend: Command | Function
    options: Options
    tolerance: Tolerance
    features: frozenset[str]
    shrink_time: float
    our_time: float  # for the compiler's exact answer

    def of_generated(self, seed: int, number: int) -> Verdict:
        text = generate(seed, number, self.features, self.options)
        return self.judge(Source(text, f"seed{seed}-{number}"))

    def of_file(self, path: str) -> Verdict:
        source = Source("", "<stdin>" if path == "-" else path)
        try:
            read_program(path, source, self.options.max_file_size)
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
            exact = reference.compiled(source, self.options, seconds or self.our_time)
            confirmed = cross_check and reference.cross_check(exact, source, self.options)
        except reference.DisputeError as fault:
            return Verdict(source, "disputed", str(fault), is_defined=False)
        except DiceError as fault:
            outcome = "too large" if isinstance(fault, LimitError) else "invalid"
            return Verdict(source, outcome, str(fault))
        outcome, reason, details = self.examine(exact, source.text, path)
        return Verdict(source, outcome, reason, details, confirmed, exact.is_defined)

    def examine(
        self, exact: reference.Exact, text: str, path: str | None
    ) -> tuple[str, str, list[str]]:
        try:
            output = self.backend.run(text, path)
            try:
                printed = read(output)
                wrong = differences(printed, exact, self.tolerance)
            except ValueError as fault:
                raise BackendError(f"its output is unreadable: {fault}", output) from None
        except BackendError as fault:
            if isinstance(fault, StatusError) and not exact.evidence:
                return "refused", f"the evidence is impossible, and {fault.reason}", []
            said = fault.said.strip().rsplit("\n", SHOWN_LINES)[-SHOWN_LINES:]
            details = ["the back end printed:", *[f"  {clip(line, 200)}" for line in said]]
            outcome = "timeout" if isinstance(fault, TimeLimitError) else "crash"
            return outcome, fault.reason, _exact_lines(exact) + details * any(said)
        if not wrong:
            return "agreed", "", []
        value, right, claimed = [clip(cell) for cell in wrong[0]]
        more = f" (and {len(wrong) - 1:,} more)" if len(wrong) > 1 else ""
        reason = f"for {value} it gave {claimed}, not {right}{more}"
        answer = _table("the back end's answer:", printed.rows[:SHOWN_ROWS], len(printed.rows))
        return "wrong", reason, _exact_lines(exact) + answer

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
        deadline, length = limits.deadline(self.shrink_time), self.options.max_list_length
        program = shrink(first.source.text, fails, length, deadline, alike, seek_new)
        if smallest is not first and not first.cross_checked:
            smallest = self.confirmed(smallest)
        cause = Cause(*_kind(smallest), causes.needs(program))
        return Diagnosis(smallest, cause, causes.extent(program))

    def confirmed(self, smallest: Verdict) -> Verdict:
        try:  # the program may be small enough for the interpreter by now
            exact = reference.compiled(smallest.source, self.options)
            confirmed = reference.cross_check(exact, smallest.source, self.options)
        except reference.DisputeError as fault:
            return Verdict(smallest.source, "disputed", str(fault))
        return replace(smallest, cross_checked=confirmed)


def _kind(verdict: Verdict) -> tuple[str, str]:
    """The outcome, and for a crash how it showed."""
    return verdict.outcome, verdict.reason.partition(":")[0] * (verdict.outcome == "crash")


def _exact_lines(exact: reference.Exact) -> list[str]:
    rows = [(exact.label(key), shown(p)) for key, p in list(exact.table.items())[:SHOWN_ROWS]]
    heading = f"the exact answer (evidence {shown(exact.evidence)}):"
    notes = [f"  warning:{w.rpartition(': warning:')[2]}" for w in exact.warnings[:SHOWN_LINES]]
    return _table(heading, rows, len(exact.table)) + notes


def _table(heading: str, rows: list[tuple[str, str]], total: int) -> list[str]:
    width = max([len(clip(value)) for value, _ in rows], default=0)
    lines = [heading, *[f"  {clip(value):{width}}  {clip(p)}" for value, p in rows]]
    return lines + [f"  and {total - len(rows):,} more rows"] * (total > len(rows))
