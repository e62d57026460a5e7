"""Many trials, on any executor. Results are taken in order, so they do not depend on the jobs."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lang.support.options import Options
from lang.verify import findings
from lang.verify.backend import Command, Function
from lang.verify.comparison import DECIMALS, TOLERANCE, Tolerance
from lang.verify.features import select
from lang.verify.findings import FAILURES, OUTCOMES, TIMEOUT, Finding
from lang.verify.trial import Trial, Verdict

COUNT = 200
KEEP = 3
SHRINK_TIME = 60.0
OUR_TIME = 60.0  # seconds for an exact answer, unless the back end has more
IN_FLIGHT = 512  # tasks handed out at a time, so that a long campaign takes no more memory
PULSE_SECONDS = 0.2

Task = Callable[[], Verdict]


@dataclass
class Summary:
    """`counts` has the number of programs with each outcome, of `total` in all.

    `unconfirmed` names those whose exact answer is the compiler's alone.
    """

    total: int
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    findings: list[Finding] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)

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
    count: int | None = None,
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

    The back end is a command with `{}` for the file, or a function from a program's text to its
    output. The keywords are the flags of `python -m lang verify`. `progress` is called now and then
    with the summary so far. Raises ValueError for an argument that makes no sense.
    """
    paths = [os.fspath(f) for f in ([files] if isinstance(files, str | os.PathLike) else files)]
    count = (0 if paths else COUNT) if count is None else count
    if not (timeout > 0 and shrink_time >= 0 and count >= 0 and keep >= 0):
        raise ValueError("timeout must be positive, and count, keep and shrink_time at least 0")
    runner = Function(backend) if callable(backend) else Command(backend, timeout)
    closeness, features = Tolerance(tolerance, decimals), select(enable, disable)
    trial = Trial(
        runner, Options(**bounds), closeness, features, shrink_time, max(timeout, OUR_TIME)
    )
    folder = None if out is None else os.fspath(out)
    if folder is not None:
        os.makedirs(folder, exist_ok=True)  # now, and not after hours of work

    campaign = _Campaign(trial, Summary(len(paths) + count), keep, folder, executor, progress)
    return campaign.run(paths, seed, count)


@dataclass
class _Campaign:
    """`queue` has the tasks under way; each that shrinks, with the verdict that it starts from."""

    trial: Trial
    summary: Summary
    keep: int
    out: str | None
    executor: Executor | None
    progress: Callable[[Summary], None] | None
    queue: deque[tuple[Task | Future[Verdict], Verdict | None]] = field(default_factory=deque)
    kept: Counter[str] = field(default_factory=Counter)

    def run(self, paths: list[str], seed: int, count: int) -> Summary:
        room = IN_FLIGHT if self.executor else 1
        try:
            for path in paths:
                task = partial(self.trial.of_file, path)
                is_shared = path != "-" and os.path.isfile(path)  # a pipe is ours alone to read
                self.queue.append((self.start(task) if is_shared else task, None))
                self.drain(room - 1)
            for number in range(count):
                self.queue.append(
                    (self.start(partial(self.trial.of_generated, seed, number)), None)
                )
                self.drain(room - 1)
            self.drain(0)
        except KeyboardInterrupt:
            for first in [first for _, first in self.queue if first]:
                self.report(first, first)  # better unshrunk than lost
            self.pulse()
            raise
        finally:
            for pending, _ in self.queue:
                if not callable(pending):
                    pending.cancel()
        return self.summary

    def start(self, task: Task) -> Task | Future[Verdict]:
        return self.executor.submit(task) if self.executor else task

    def drain(self, most: int) -> None:
        while len(self.queue) > most:
            pending, first = self.queue[0]
            verdict = self.finish(pending)
            self.queue.popleft()
            if first:
                self.report(verdict, first)
            else:
                self.count(verdict)
            self.pulse()

    def finish(self, pending: Task | Future[Verdict]) -> Verdict:
        if callable(pending):
            return pending()
        while not wait([pending], PULSE_SECONDS).done and not pending.cancelled():
            self.pulse()
        return pending.result()

    def count(self, verdict: Verdict) -> None:
        summary, outcome = self.summary, verdict.outcome
        summary.counts[outcome] += 1
        if not verdict.cross_checked:
            summary.unconfirmed.append(verdict.source.name)
        if outcome in (*FAILURES, "disputed") and self.kept[outcome] < self.keep:
            self.kept[outcome] += 1
            self.queue.append((self.start(partial(self.trial.shrunk, verdict)), verdict))
        elif outcome != "agreed":
            summary.findings.append(findings.brief(verdict))

    def report(self, shrunk: Verdict, first: Verdict) -> None:
        self.summary.counts[first.outcome] -= 1  # it may have turned out to be our own fault
        self.summary.counts[shrunk.outcome] += 1
        self.summary.findings.append(findings.full(shrunk, self.trial, self.out))

    def pulse(self) -> None:
        if self.progress:
            self.progress(self.summary)
