"""The options that the Python API takes as keywords and the command line as flags."""

from __future__ import annotations

import re
from collections.abc import Iterable
from copy import copy
from types import EllipsisType

from bdd.support.limits import MAX_NODES
from bdd.support.textfile import MAX_FILE_SIZE
from compile.settings import MAX_ROWS, MAX_UNROLLED, PASSES, RETIRED, SWITCHES, Settings
from lang.support.errors import Source
from lang.support.watch import Watch

CHOICES = {
    "strategy": ("tuned", "paper", "split"),
    "encoding": ("binary", "one-hot"),
    "engine": ("bdd", "enumerate"),
}
RECURSION_LIMIT = 10  # as in the original
# Of fitting: the least gain in log-likelihood for each row of data that is worth another iteration
TOLERANCE, MAX_ITERATIONS = 1e-9, 1000

# A flag on a `// Run with` line, and its value without the punctuation of a sentence around it
_BOUND = re.compile(r"--(recursion-limit|max-list-length)\b[ \t=]*(\S*?)[.,;:)`]*(?:\s|$)")


class Options:
    """Raises ValueError for a value that makes no sense.

    `defaults` names the bounds that were not given, which a program may set for itself.
    """

    def __init__(
        self,
        *,
        exact: bool = False,
        strategy: str = "tuned",
        without: Iterable[str] = (),
        inline_functions: bool = False,
        encoding: str = "binary",
        engine: str = "bdd",
        recursion_limit: int | EllipsisType | None = ...,
        max_list_length: int | None = None,
        max_nodes: int = MAX_NODES,
        max_rows: int = MAX_ROWS,
        max_unrolled: int = MAX_UNROLLED,
        max_file_size: int = MAX_FILE_SIZE,
        timeout: float | None = None,
        portable: bool = False,
    ) -> None:
        self.exact, self.inline_functions, self.portable = exact, inline_functions, portable
        self.strategy = _choice("strategy", strategy, CHOICES["strategy"])
        self.encoding = _choice("encoding", encoding, CHOICES["encoding"])
        self.engine = _choice("engine", engine, CHOICES["engine"])
        names = [without] if isinstance(without, str) else without
        self.without = {_choice("without", name, SWITCHES) for name in names if name not in RETIRED}
        self.defaults: set[str] = set()
        if recursion_limit is ...:
            self.defaults.add("recursion-limit")
            recursion_limit = RECURSION_LIMIT
        elif recursion_limit is not None:
            _count("recursion_limit, unless it is None,", recursion_limit, 0)
        if max_list_length is None:
            self.defaults.add("max-list-length")
            max_list_length = _usual_length(recursion_limit)
        self.recursion_limit = recursion_limit
        self.max_list_length = _count("max_list_length", max_list_length, 0)
        self.max_nodes = _count("max_nodes", max_nodes, 1)
        self.max_rows = _count("max_rows", max_rows, 1)
        self.max_unrolled = _count("max_unrolled", max_unrolled, 1)
        self.max_file_size = _count("max_file_size", max_file_size, 1)
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self.timeout = timeout

    def for_program(self, source: Source, longest_list: int) -> tuple[Options, list[str]]:
        """With the defaults that a program's `// Run with` line and its lists ask for; and the
        warnings about that line."""
        own, warnings = copy(self), []
        bounds: dict[str, int | None] = {}
        for line in run_with_lines(source.text) if self.defaults else ():
            for flag in _BOUND.finditer(source.text, *line.span()):
                name, value = flag.groups()
                if re.fullmatch("[0-9]{1,18}", value):
                    bounds[name] = int(value)
                elif (name, value.lower()) != ("recursion-limit", "none"):
                    words = f"--{name} needs a whole number here, so it is ignored"
                    warnings.append(source.warning(words, flag.start()))
                elif self.tables and self.engine == "bdd":  # the others need a limit
                    bounds[name] = None
        if "recursion-limit" in self.defaults:
            own.recursion_limit = bounds.get("recursion-limit", RECURSION_LIMIT)
        if "max-list-length" in self.defaults:
            length = bounds.get("max-list-length")
            usual = max(_usual_length(own.recursion_limit), longest_list)
            own.max_list_length = usual if length is None else length
        return own, warnings

    @property
    def tables(self) -> bool:
        """Whether a program may be answered by tables, and not only by one diagram."""
        return self.strategy != "paper" and "split" not in self.without

    def fixed(self) -> Options:
        """With bounds that no program can change."""
        own = copy(self)
        own.defaults = set()
        return own

    def for_one_diagram(self) -> Options:
        own = copy(self)
        own.without = self.without | {"split"}
        return own

    def settings(self, watch: Watch, parametric: bool = False) -> Settings:
        passes = tuple([name for name in PASSES if name not in self.without])
        return Settings(
            () if self.strategy == "paper" else passes,
            self.inline_functions,
            self.max_nodes,
            self.max_unrolled,
            self.max_rows,
            watch.tick,
            self.tables,
            always_split=self.strategy == "split",
            reserve=lambda frames: watch.reserve(frames, "diagrams"),
            parametric=parametric,
        )


def run_with_lines(text: str) -> list[re.Match[str]]:
    """Those among the comments before a program's first word."""
    heading = re.match(r"(?:\s+|//.*)*+", text)
    assert heading  # the pattern can match nothing at all
    return list(re.finditer(r"(?m)^[ \t]*//[ \t]*Run with\b.*", heading[0]))


def _usual_length(recursion_limit: int | None) -> int:
    return RECURSION_LIMIT if recursion_limit is None else recursion_limit


def spelled(bound: int | None) -> str:
    """As the command line takes it."""
    return "none" if bound is None else str(bound)


def _choice(name: str, value: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def _count(name: str, value: int, least: int) -> int:
    if not isinstance(value, int) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return value
