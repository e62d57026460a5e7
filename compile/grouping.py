"""Which steps to probe in one compilation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compile import core
from compile.core import Step
from compile.schedule import schedule
from compile.settings import Settings
from compile.slicing import needed


def probed_programs(
    steps: Sequence[Step], targets: Sequence[Step], settings: Settings
) -> Iterator[core.Let]:
    waiting = set(targets)
    for target in reversed(steps):
        if target in waiting:
            kept = schedule(needed(steps, [target]), [], settings.tick)
            program = []
            for step in kept:
                program.append(step)
                if step in waiting:
                    waiting.remove(step)
                    program.append(Step("", core.Probe(step)))
            yield core.Let(program, core.Const(()), planned=True)
