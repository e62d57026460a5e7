"""Grades the project's compiler, with `verify` in this process."""

from functools import partial

from lang.verify import verify

from .answer import Wrong, require

# What each stage adds to the generated programs.
STAGES = {1: ["xor", "shadowing"], 2: ["observe"], 3: ["tuples"], 4: ["functions"]}
PROGRAMS = 200  # for each stage
SHRINK_SECONDS = 10


def grade(answer, stage):
    """Gives a line for each stage that passes, or raises `Wrong` at the first that does not."""
    require(stage == 0 or stage in STAGES, f"The stages are 1 to {len(STAGES)}.")
    passed = []
    for number in [stage] if stage else STAGES:
        opening = "\n".join([*passed, f"Stage {number} fails on this program:\n\n"])
        summary = verify(
            answer["answer"],
            count=PROGRAMS,
            enable=[feature for earlier in range(1, number + 1) for feature in STAGES[earlier]],
            disable=["all"],
            tolerance=0,
            shrink_time=SHRINK_SECONDS,
            progress=partial(stop_at_failure, answer, opening),
        )
        stop_at_failure(answer, opening, summary)
        passed.append(f"Stage {number} passes, on {summary.suite + summary.total} programs.")
    return "\n".join(passed)


def stop_at_failure(answer, opening, summary):
    """A student needs only the first failure, and should not wait for the others to be shrunk."""
    for finding in summary.findings:
        if finding.outcome in ("wrong", "crash"):
            try:
                answer["answer"](finding.program)  # `verify` does not keep the line of a crash
            except Exception as fault:
                raise answer.blame(fault, f"{opening}{finding.program.rstrip()}\n\n") from None
            raise Wrong(opening + finding.report)
