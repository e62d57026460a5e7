"""Many trials, on any executor. Results are taken in order, so they do not depend on the jobs."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from lang.support import VERSION
from lang.support.options import Options
from lang.verify import findings
from lang.verify.backend import Command, InProcess
from lang.verify.causes import Cause
from lang.verify.comparison import DECIMALS, TOLERANCE
from lang.verify.features import select
from lang.verify.findings import FAILURES, OUTCOMES, TIMEOUT, Finding
from lang.verify.formulas.counters import FormulaTrial
from lang.verify.programs import ProgramTrial
from lang.verify.suite import Case
from lang.verify.trial import OUR_TIME, Diagnosis, Trial, Verdict

COUNT = 200
KEEP = 10
SHRINK_TIME = 60.0
IN_FLIGHT = 512  # tasks handed out at a time, so that a long campaign takes no more memory
PULSE_SECONDS = 0.2
SHRUNK = (*FAILURES, "disputed")

T = TypeVar("T")


@dataclass
class Summary:
    """`counts` has the number of inputs with each outcome, of `total` in all.

    The cases of the fixed suite that agreed are counted apart, in `suite`, so a right back end has
    just the inputs that were asked for. `unconfirmed` names those whose exact answer was computed
    only once. `version` is pydice's.
    """

    total: int
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    findings: list[Finding] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    suite: int = 0
    version: str = VERSION
    features: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        """Whether the back end gave a wrong answer, crashed or timed out."""
        return any([self.counts[outcome] for outcome in FAILURES])

    def __str__(self) -> str:
        shown = [o for o in OUTCOMES if self.counts[o] or o == "agreed" or o in FAILURES]
        return ", ".join([f"{OUTCOMES[outcome]}: {self.counts[outcome]}" for outcome in shown])


def verify(
    backend: str | Sequence[str] | Callable[[str], str],
    files: Iterable[str | os.PathLike[str]] = (),
    *,
    cnf: bool = False,
    count: int | None = None,
    suite: bool = True,
    seed: int = 0,
    enable: Iterable[str] = (),
    disable: Iterable[str] = (),
    tolerance: float = TOLERANCE,
    decimals: int = DECIMALS,
    timeout: float = TIMEOUT,
    keep: int = KEEP,
    shrink_time: float = SHRINK_TIME,
    out: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: Callable[[Summary], None] | None = None,
    **bounds: Any,
) -> Summary:
    """Compare a back end with the exact answers, on `files` and on `count` generated programs.

    The fixed `suite` runs before any program is generated, unless that is false.
    The back end is a command with `{}` for the file, or a function from a program's text to its
    output. With `cnf` it is a model counter or a compiler, and gets formulas instead. The keywords
    are the flags of `python -m lang verify`. `progress` is called now and then with the summary so
    far. Raises ValueError for an argument that makes no sense.
    """
    paths = [os.fspath(f) for f in ([files] if isinstance(files, str | os.PathLike) else files)]
    count = (0 if paths else COUNT) if count is None else count
    if not (timeout > 0 and shrink_time >= 0 and count >= 0 and keep >= 0):
        raise ValueError("timeout must be positive, and count, keep and shrink_time at least 0")
    trial = prepare(cnf, enable, disable, tolerance, decimals, **bounds)
    runner: Command | InProcess
    if callable(backend):
        runner = InProcess(backend)
    else:
        runner = trial.COMMAND(backend, timeout, trial.options.max_file_size)
    trial = replace(trial, backend=runner, shrink_time=shrink_time, our_time=max(timeout, OUR_TIME))
    folder = None if out is None else os.fspath(out)
    if folder is not None:
        os.makedirs(folder, exist_ok=True)  # now, and not after hours of work

    cases = trial.suite() if suite and count else []
    features = tuple(sorted(trial.features))
    summary = Summary(len(paths) + count, features=features)
    campaign = _Campaign(trial, summary, keep, folder, executor, progress)
    with runner.caller.waiting() if executor and isinstance(runner, Command) else nullcontext():
        return campaign.run(paths, cases, seed, count)


def prepare(
    cnf: bool,
    enable: Iterable[str],
    disable: Iterable[str],
    tolerance: float = TOLERANCE,
    decimals: int = DECIMALS,
    **bounds: Any,
) -> Trial[Any]:
    """A trial that has no back end yet."""
    kind: type[Trial[Any]] = FormulaTrial if cnf else ProgramTrial
    closeness = kind.TOLERANCE(tolerance, decimals)
    return kind(Options(**bounds), select(enable, disable, cnf), closeness)


@dataclass
class _Suspect:
    """An input that did not agree. It has a `diagnosis` under way if it is to be shrunk."""

    verdict: Verdict
    diagnosis: Future[Diagnosis] | None = None

    @property
    def is_ready(self) -> bool:
        return not self.diagnosis or self.diagnosis.done()


@dataclass
class _Campaign:
    """Inputs pass through `trials`, and then through `suspects` unless they agree. Both keep order.

    A diagnosis depends on the causes that were found before it. A worker starts on it with those
    `known` so far. If another turns up it starts again, so that the jobs never change a report.
    """

    trial: Trial[Any]
    summary: Summary
    keep: int
    out: str | None
    executor: Executor | None
    progress: Callable[[Summary], None] | None
    trials: deque[Future[Verdict]] = field(default_factory=deque)
    fixed: set[Future[Verdict]] = field(default_factory=set)  # the trials of the suite's cases
    suspects: deque[_Suspect] = field(default_factory=deque)
    outdated: list[Future[Diagnosis]] = field(default_factory=list)
    known: dict[Cause, int] = field(default_factory=dict)
    kept: Counter[str] = field(default_factory=Counter)

    def run(self, paths: list[str], cases: list[Case], seed: int, count: int) -> Summary:
        room = IN_FLIGHT if self.executor else 1
        try:
            for path in paths:
                task = partial(self.trial.of_file, path)
                is_shared = path != "-" and os.path.isfile(path)  # a pipe is ours alone to read
                self.trials.append(self.start(task) if is_shared else _done(task))
                self.drain(room - 1)
            for case in cases:
                self.trials.append(self.start(partial(self.trial.of_case, case)))
                self.fixed.add(self.trials[-1])
                self.drain(room - 1)
            for number in range(count):
                self.trials.append(self.start(partial(self.trial.of_generated, seed, number)))
                self.drain(room - 1)
            self.drain(0)
            wait(self.outdated)  # no back end runs once we have returned
        except KeyboardInterrupt:
            self.salvage()
            raise
        finally:
            for pending in [*self.trials, *[suspect.diagnosis for suspect in self.suspects]]:
                if pending:
                    pending.cancel()
        return self.summary

    def start(self, task: Callable[[], T]) -> Future[T]:
        return self.executor.submit(task) if self.executor else _done(task)

    def drain(self, most: int) -> None:
        """Take results until at `most` so many tasks are open."""
        while len(self.trials) + len(self.suspects) > most:
            if self.suspects and (not self.trials or self.suspects[0].is_ready):
                self.report_first()
            else:
                self.count(self.finish(self.trials[0]), self.trials[0] in self.fixed)
                self.trials.popleft()
            self.pulse()

    def finish(self, pending: Future[T]) -> T:
        while not pending.done():  # which a cancelled one is too
            wait([pending], PULSE_SECONDS)
            self.pulse()
        return pending.result()

    def count(self, verdict: Verdict, is_fixed: bool) -> None:
        if not verdict.cross_checked:
            self.summary.unconfirmed.append(verdict.source.name)
        if is_fixed:
            if verdict.outcome == "agreed":
                self.summary.suite += 1
                return
            self.summary.total += 1
        self.summary.counts[verdict.outcome] += 1
        if verdict.outcome != "agreed":
            self.suspects.append(_Suspect(verdict))  # first, so that an interrupt cannot lose it
            self.suspects[-1].diagnosis = self.diagnose(verdict)

    def has_place(self, outcome: str) -> bool:
        """Whether `keep` allows another full report with this outcome."""
        return outcome in SHRUNK and self.kept[outcome] < self.keep

    def diagnose(self, verdict: Verdict) -> Future[Diagnosis] | None:
        if not (verdict.outcome in SHRUNK and self.keep and self.trial.shrink_time):
            return None
        seek_new = self.has_place(verdict.outcome)
        return self.start(partial(self.trial.diagnose, verdict, dict(self.known), seek_new))

    def report_first(self) -> None:
        first, pending = self.suspects[0].verdict, self.suspects[0].diagnosis
        found = self.finish(pending) if pending else Diagnosis(first)
        self.suspects.popleft()
        shrunk, cause = found.verdict, found.cause
        if shrunk.outcome != first.outcome:  # it turned out to be our own fault
            self.summary.counts[first.outcome] -= 1
            self.summary.counts[shrunk.outcome] += 1
            first = shrunk
        if cause in self.known:
            self.summary.findings.append(findings.brief(first, self.trial, str(cause)))
        elif not self.has_place(shrunk.outcome):
            self.summary.findings.append(findings.brief(first, self.trial))
        else:
            self.kept[shrunk.outcome] += 1
            name = str(cause) if cause else None
            self.summary.findings.append(findings.full(shrunk, self.trial, self.out, name))
            if cause:
                self.known[cause] = found.extent
                self.diagnose_again(cause.outcome)

    def diagnose_again(self, outcome: str) -> None:
        affected = [suspect for suspect in self.suspects if suspect.verdict.outcome == outcome]
        for pending in [suspect.diagnosis for suspect in affected]:
            if pending and not pending.cancel():
                self.outdated.append(pending)
        for suspect in affected:
            suspect.diagnosis = self.diagnose(suspect.verdict)

    def salvage(self) -> None:
        """Report the suspects, and the first of each kind in full: better unshrunk than lost."""
        shown = set()
        for verdict in [suspect.verdict for suspect in self.suspects]:
            if self.has_place(verdict.outcome) and verdict.outcome not in shown:
                shown.add(verdict.outcome)
                self.summary.findings.append(findings.full(verdict, self.trial, self.out))
            else:
                self.summary.findings.append(findings.brief(verdict, self.trial))
        self.pulse()

    def pulse(self) -> None:
        if self.progress:
            self.progress(self.summary)


def _done(task: Callable[[], T]) -> Future[T]:
    """Do a task here and now."""
    future: Future[T] = Future()
    future.set_result(task())
    return future
