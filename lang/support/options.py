"""The options that the Python API takes as keywords and the command line as flags."""

from __future__ import annotations

from collections.abc import Iterable

from bdd.support.limits import MAX_NODES
from bdd.support.textfile import MAX_FILE_SIZE
from compile.settings import MAX_ROWS, MAX_UNROLLED, PASSES, RETIRED, Settings
from lang.support.watch import Watch

CHOICES = {
    "strategy": ("tuned", "paper", "split"),
    "encoding": ("binary", "one-hot"),
    "engine": ("bdd", "enumerate"),
}
RECURSION_LIMIT = 10  # as in the original
# Of fitting: the least gain in log-likelihood for each row of data that is worth another iteration
TOLERANCE, MAX_ITERATIONS = 1e-9, 1000


class Options:
    """Raises ValueError for a value that makes no sense."""

    def __init__(
        self,
        *,
        exact: bool = False,
        strategy: str = "tuned",
        without: Iterable[str] = (),
        inline_functions: bool = False,
        encoding: str = "binary",
        engine: str = "bdd",
        recursion_limit: int | None = RECURSION_LIMIT,
        max_list_length: int | None = None,
        max_nodes: int = MAX_NODES,
        max_rows: int = MAX_ROWS,
        max_unrolled: int = MAX_UNROLLED,
        max_file_size: int = MAX_FILE_SIZE,
        timeout: float | None = None,
    ) -> None:
        self.exact, self.inline_functions = exact, inline_functions
        self.strategy = _choice("strategy", strategy, CHOICES["strategy"])
        self.encoding = _choice("encoding", encoding, CHOICES["encoding"])
        self.engine = _choice("engine", engine, CHOICES["engine"])
        names = [without] if isinstance(without, str) else without
        self.without = {_choice("without", name, PASSES) for name in names if name not in RETIRED}
        self.recursion_limit, length = recursion_limit, RECURSION_LIMIT
        if recursion_limit is not None:
            length = _count("recursion_limit, unless it is None,", recursion_limit, 0)
        length = length if max_list_length is None else max_list_length
        self.max_list_length = _count("max_list_length", length, 0)
        self.max_nodes = _count("max_nodes", max_nodes, 1)
        self.max_rows = _count("max_rows", max_rows, 1)
        self.max_unrolled = _count("max_unrolled", max_unrolled, 1)
        self.max_file_size = _count("max_file_size", max_file_size, 1)
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self.timeout = timeout

    def settings(self, watch: Watch, parametric: bool = False) -> Settings:
        passes = tuple([name for name in PASSES if name not in self.without])
        return Settings(
            () if self.strategy == "paper" else passes,
            self.inline_functions,
            self.max_nodes,
            self.max_unrolled,
            self.max_rows,
            watch.tick,
            always_split=self.strategy == "split",
            reserve=lambda frames: watch.reserve(frames, "diagrams"),
            parametric=parametric,
        )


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
