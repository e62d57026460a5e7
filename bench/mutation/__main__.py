"""`python -m bench.mutation`: which mutants does `verify` catch, with its default settings?

A mutant is tried on the suite, and on the generated programs of each seed. It is judged by the same
comparison as in `verify`. To save time, a mutant runs in this process and only on the programs that
reach its line, and it stops at its first failure. The programs and each mutant's outcomes are kept
in `.benchmarks/`, so a run that was stopped goes on where it was.

A mutant that nothing catches must stand in `equivalent.py`, under the reason why it changes no
answer. The run fails if it does not. A mutant that stands there is still tried on the suite and on
the first seed, and the run also fails if it is caught.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import signal
import sys
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import Any

from bench import ROOT
from bench.mutation import compiler, robdd
from bench.mutation.equivalent import EQUIVALENT
from bench.mutation.mutants import Mutant, mutants
from lang.support.errors import Source
from lang.verify import expressions, generator, suite
from lang.verify.campaign import COUNT, prepare
from lang.verify.findings import TIMEOUT
from lang.verify.reference import ExactDistribution

SEEDS = 5
TRIAL = prepare(cnf=False, enable=(), disable=())

Backend = Callable[[dict[str, Any]], str]


class Input:
    """A program, the right back end's `output` for it, and the `lines` that this has run."""

    def __init__(self, text: str, output: str, lines: list[int]) -> None:
        self.text, self.output, self.lines = text, output, set(lines)

    @cached_property
    def tree(self) -> Any:
        return json.loads(TRIAL.tree(self.text))

    @cached_property
    def exact(self) -> ExactDistribution:
        return ExactDistribution(Source(self.text), TRIAL.options)

    def outcome(self, backend: Backend) -> str:
        tree = self.tree
        signal.setitimer(signal.ITIMER_VIRTUAL, TIMEOUT)
        try:
            output = backend(tree)
            is_right = output == self.output or not TRIAL.objection(self.exact, output)
            return "agreed" if is_right else "wrong"
        except TimeoutError:
            return "timeout"
        except Exception:
            return "crash"
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            robdd.forget()


def traced(text: str) -> tuple[str, str, list[int]]:
    """The arguments of an `Input`."""
    lines = set()

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        if frame.f_code.co_filename != compiler.__file__:
            return None
        lines.add(frame.f_lineno)
        return trace

    one = Input(text, "", [])
    tree = one.tree
    sys.settrace(trace)
    output = compiler.answer(tree)
    sys.settrace(None)
    robdd.forget()
    if TRIAL.objection(one.exact, output):
        sys.exit(f"the back end itself is wrong on this program:\n{text}")
    return text, output, sorted(lines)


def programs(seed: int | None) -> list[tuple[str, str, list[int]]]:
    """Those of a seed, or else the suite."""
    if seed is None:
        return [traced(case.text) for case in TRIAL.suite()]
    return [traced(TRIAL.generate(seed, number)) for number in range(COUNT)]


def first_failures(mutant: Mutant, groups: list[list[Input]]) -> list[str | None]:
    """For each group of inputs, how the mutant first fails."""
    names: dict[str, Any] = {"__name__": "mutant"}
    exec(mutant.source, names)
    found = []
    for inputs in groups:
        outcomes = (one.outcome(names["answer"]) for one in inputs if mutant.number in one.lines)
        found.append(next((outcome for outcome in outcomes if outcome != "agreed"), None))
    return found


def kept(key: object, compute: Callable[..., Any], *arguments: object) -> Any:
    """A result, which is computed again only once the programs or the back end have changed."""
    sources = [
        Path(m.__file__ or "").read_bytes() for m in (compiler, suite, generator, expressions)
    ]
    digest = hashlib.sha256(b"".join([*sources, repr(key).encode()])).hexdigest()
    path = ROOT / ".benchmarks" / "mutation" / f"{digest}.json"
    if not path.exists():
        text = json.dumps(compute(*arguments))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))


def time_out(number: int, frame: object) -> None:
    raise TimeoutError


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.mutation", description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0, help=f"of the {SEEDS} that are tried")
    arguments = parser.parse_args()
    signal.signal(signal.SIGVTALRM, time_out)
    seeds = range(arguments.first_seed, arguments.first_seed + SEEDS)
    groups = [[Input(*row) for row in kept(seed, programs, seed)] for seed in (None, *seeds)]
    excused = {name for names in EQUIVALENT.values() for name in names}
    counts: Counter[str] = Counter()
    for mutant in mutants(Path(compiler.__file__).read_text(encoding="utf-8")):
        tried = groups[:2] if mutant.name in excused else groups
        by_suite, *by_seed = kept((seeds, mutant.name), first_failures, mutant, tried)
        counts["mutants"] += 1
        if mutant.name in excused:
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
            print(f"{verdict}: {mutant.name} (suite: {by_suite}; seeds: {by_seed})", flush=True)
    for label, count in counts.items():
        print(f"{count:5}  {label}")
    return 1 if counts["MISSED"] or counts["WRONGLY EXCUSED"] else 0


if __name__ == "__main__":
    sys.exit(main())
