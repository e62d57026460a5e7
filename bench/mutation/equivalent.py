"""The mutants that change no answer, each under the reason why."""

EQUIVALENT: dict[str, list[str]] = {}
