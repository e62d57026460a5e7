"""`python -m bench`: run the benchmarks, and write their figures into docs/performance.md."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, cast

from bench import ROOT, page
from bench.figures import Figure, Results
from bench.tables import SECTIONS

if TYPE_CHECKING:
    import pytest

PAGE, LAST_RUN = "docs/performance.md", ".benchmarks/performance.md"


class Collector:
    """A pytest plug-in that runs only the wanted sections, and keeps what their tests record."""

    def __init__(self, wanted: list[str]) -> None:
        self.found = {name: Results() for name in wanted}

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items[:] = [item for item in items if _section(item.nodeid) in self.found]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        results = self.found[_section(report.nodeid)]
        if report.when == "call":
            results.figures += [cast(Figure, figure) for _, figure in report.user_properties]
        if report.failed:
            results.gaps.append("a benchmark failed")
        elif isinstance(report.longrepr, tuple):  # a skip; an expected failure is a result
            results.gaps.append(report.longrepr[2].removeprefix("Skipped: "))


def _section(node: str) -> str:
    return node.partition("::test_")[2].partition("[")[0]


def _folder(text: str) -> str:
    if not os.path.isdir(text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a folder")
    return os.path.abspath(text)


def _executable(text: str) -> str:
    if not (path := shutil.which(text)):
        raise argparse.ArgumentTypeError(f"'{text}' does not exist or is not executable")
    return os.path.abspath(path)


def _parser() -> argparse.ArgumentParser:
    about = f"Run the benchmarks. Each section of {PAGE} that is measured in full is rewritten."
    parser = argparse.ArgumentParser("python -m bench", description=about, allow_abbrev=False)
    add = parser.add_argument
    add("--networks", type=_folder, metavar="DIR", help="a folder of .bif files")
    add("--programs", type=_folder, metavar="DIR", help="a folder of .dice files")
    add("--dice", type=_executable, metavar="EXECUTABLE", help="the original, to run beside ours")
    add("--quick", action="store_true", help=f"small sizes, one round; writes only {LAST_RUN}")
    text = f"run one section, also one that the page lacks: {', '.join(SECTIONS)}; repeatable"
    add("--only", action="append", choices=SECTIONS, metavar="SECTION", help=text)
    return parser


def main(words: list[str]) -> int:
    parser = _parser()
    arguments = parser.parse_args(words)
    if not hasattr(os, "fork"):
        parser.error("the benchmarks need Linux or macOS")
    if not find_spec("pytest_benchmark"):
        parser.error("pytest-benchmark is missing: pip install '.[bench]'")
    import pytest

    paths = {name: getattr(arguments, name) for name in ("networks", "programs", "dice")}
    flags = [f"--{name}={path}" for name, path in paths.items() if path]
    flags.append("--benchmark-quiet")
    if arguments.quick:
        flags.append("--quick")
    collector = Collector(arguments.only or page.sections(ROOT / PAGE))
    status = pytest.main([str(ROOT / "bench"), *flags], [collector])

    finished = status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    stamp = page.machine()
    if arguments.quick:
        stamp += "; quick run"
    if not finished:
        stamp += "; cut short"
    figures = collector.found, stamp, page.versions(arguments.dice)
    page.write_run(ROOT / LAST_RUN, *figures)
    print(f"All figures of this run are in {LAST_RUN}.")
    if arguments.quick or not finished:
        print(f"{PAGE} is unchanged: the run was {'quick' if finished else 'cut short'}.")
        return status
    kept = page.update(ROOT / PAGE, *figures)
    print(f"{PAGE}: rewrote {len(collector.found) - len(kept)} of {len(collector.found)} sections.")
    for name, reason in kept.items():
        print(f"Kept '{name}' as it was: {reason}.")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
