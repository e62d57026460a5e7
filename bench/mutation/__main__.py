"""`python -m bench.mutation`: which mutants does `verify` catch, with its default settings?

A mutant is tried on the suite, and on the generated programs of each seed. It is judged by the same
comparison as in `verify`. To save time, programs and answers are made once, a mutant runs in this
process and only on programs that reach its line, and it stops at its first failure.

A mutant that nothing catches must stand in `equivalent.py`, under the reason why it changes no
answer. The run fails if it does not, or if a mutant that stands there is caught.
"""

from __future__ import annotations

import argparse
import json
import signal
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any

from bench.mutation import compiler, robdd
from bench.mutation.equivalent import EQUIVALENT
from bench.mutation.mutants import Mutant, mutants
from lang.support.errors import Source
from lang.verify.campaign import COUNT, prepare
from lang.verify.findings import TIMEOUT

SEEDS = 5
TRIAL = prepare(cnf=False, enable=(), disable=())

Backend = Callable[[dict[str, Any]], str]


class Input:
    """A program, the right back end's output for it, and the `lines` that this has run."""

    def __init__(self, text: str) -> None:
        self.exact = TRIAL.exact(Source(text), None)
        self.tree = json.loads(TRIAL.tree(text))
        self.lines: set[int] = set()
        sys.settrace(self.trace)
        self.output = compiler.answer(self.tree)
        sys.settrace(None)
        robdd.forget()
        if objection := TRIAL.objection(self.exact, self.output):
            sys.exit(f"the back end itself is wrong: {objection[0]}\n{text}")

    def trace(self, frame: FrameType, event: str, argument: object) -> Any:
        if frame.f_code.co_filename != compiler.__file__:
            return None
        self.lines.add(frame.f_lineno)
        return self.trace

    def outcome(self, backend: Backend) -> str:
        signal.setitimer(signal.ITIMER_VIRTUAL, TIMEOUT)
        try:
            output = backend(self.tree)
            is_right = output == self.output or not TRIAL.objection(self.exact, output)
            return "agreed" if is_right else "wrong"
        except TimeoutError:
            return "timeout"
        except Exception:
            return "crash"
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            robdd.forget()


def first_failure(mutant: Mutant, backend: Backend, inputs: list[Input]) -> str | None:
    for one in inputs:
        if mutant.number in one.lines and (outcome := one.outcome(backend)) != "agreed":
            return outcome
    return None


def load(mutant: Mutant) -> Backend:
    names: dict[str, Any] = {"__name__": "mutant"}
    exec(mutant.source, names)
    backend: Backend = names["answer"]
    return backend


def time_out(number: int, frame: object) -> None:
    raise TimeoutError


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.mutation", description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0, help=f"of the {SEEDS} that are tried")
    parser.add_argument("--only", default="", metavar="TEXT", help="mutants that have this text")
    arguments = parser.parse_args()
    signal.signal(signal.SIGVTALRM, time_out)
    seeds = range(arguments.first_seed, arguments.first_seed + SEEDS)
    suite = [Input(case.text) for case in TRIAL.suite()]
    generated = [[Input(TRIAL.generate(seed, n)) for n in range(COUNT)] for seed in seeds]
    excused = {name for names in EQUIVALENT.values() for name in names}
    counts: Counter[str] = Counter()
    for mutant in mutants(Path(compiler.__file__).read_text(encoding="utf-8")):
        if arguments.only not in str(mutant):
            continue
        backend = load(mutant)
        by_suite = first_failure(mutant, backend, suite)
        by_seed = [first_failure(mutant, backend, inputs) for inputs in generated]
        counts["mutants"] += 1
        if str(mutant) in excused:
            verdict = "WRONGLY EXCUSED" if by_suite or any(by_seed) else "change no answer"
        else:
            verdict = "caught under every seed" if by_suite or all(by_seed) else "MISSED"
        counts[verdict] += 1
        if by_suite:
            counts["  by the suite alone"] += 1
        if all(by_seed):
            counts["  by the generated programs alone"] += 1
        if (by_suite or by_seed[0]) == "wrong":
            counts["  at first with a wrong answer, and not a crash or a time-out"] += 1
        if verdict.isupper() or bool(by_suite) != all(by_seed):
            print(f"{verdict}: {mutant} (suite: {by_suite}; seeds: {by_seed})", flush=True)
    for label, count in counts.items():
        print(f"{count:5}  {label}")
    return 1 if counts["MISSED"] or counts["WRONGLY EXCUSED"] else 0


if __name__ == "__main__":
    sys.exit(main())
