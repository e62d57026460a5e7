"""How each section's figures are shown. A section has the name of the test that measures it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import NamedTuple

from bench import published
from bench.figures import Results, Row
from bench.plots import Panel, plot

MISSING = "–"
Column = Callable[[Results, Row], str]


class Section(NamedTuple):
    """`tables` maps the heading of each table's first column to its other columns."""

    tables: Callable[[Results], dict[str, dict[str, Column]]]
    peers: tuple[str, ...] = ()  # the distributions whose versions matter
    plot: Callable[[Results], str] | None = None
    sizes: Container[object] | None = None  # if given, the other sizes are only in the plot


def significant(number: float, digits: int) -> str:
    near = float(f"{number:.{digits}g}")
    return f"{near:,.0f}" if near >= 1000 else f"{near:g}"


def duration(seconds: float) -> str:
    if abs(seconds) < 0.9995:
        return f"{significant(seconds * 1000, 3 if abs(seconds) >= 0.1 else 2)} ms"
    return f"{significant(seconds, 3)} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def time(column: str) -> Column:
    def cell(results: Results, row: Row) -> str:
        figure = results[row, column]
        return (figure.note or MISSING) if figure.seconds is None else duration(figure.seconds)

    return cell


def nodes(column: str) -> Column:
    return lambda results, row: _count(results[row, column].nodes)


def quoted(counts: Mapping[str, int]) -> Column:
    return lambda results, row: _count(counts.get(str(row)))


def ratio(above: str, below: str) -> Column:
    def cell(results: Results, row: Row) -> str:
        a, b = results[row, above].seconds, results[row, below].seconds
        return f"{significant(a / b, 2)}×" if a and b else MISSING

    return cell


def _count(count: int | None) -> str:
    return MISSING if count is None else f"{count:,}"


def _peak(results: Results, row: Row) -> str:
    peak = results[row, "pydice"].peak
    return MISSING if peak is None else megabytes(peak)


def _times(*columns: str) -> dict[str, Column]:
    return {column: time(column) for column in columns}


def _against(ours: str, *peers: str) -> dict[str, Column]:
    return _times(ours, *peers) | {f"{peer} / {ours}": ratio(peer, ours) for peer in peers}


def _fixed(heading: str, columns: dict[str, Column], *peers: str) -> Section:
    return Section(lambda results: {heading: columns}, peers)


def _passes(results: Results) -> dict[str, dict[str, Column]]:
    return {
        "time": _times(*results.columns),
        "nodes": {column: nodes(column) for column in results.columns},
    }


def _over_best(results: Results, row: Row) -> str:
    alone = [column for column in results.columns if column != "portfolio"]
    best = min(alone, key=lambda column: results[row, column].seconds or math.inf)
    return ratio("portfolio", best)(results, row)


def _solvers(results: Results) -> dict[str, dict[str, Column]]:
    return {"model": _times(*results.columns) | {"portfolio / best": _over_best}}


def _curves(results: Results, column: str, field: str) -> dict[str, list[tuple[float, float]]]:
    """For each family, that field of the figures in a column, against their sizes."""
    curves: dict[str, list[tuple[float, float]]] = {}
    for figure in results.figures:
        if figure.column == column and isinstance(figure.row, tuple):
            (family, n), y = figure.row, getattr(figure, field)
            curves.setdefault(family, []).extend([(n, y)] if y else [])
    return curves


def _scaling_plot(results: Results) -> str:
    panels: dict[str, Panel] = {}
    for mode in results.columns:
        for family, points in _curves(results, mode, "seconds").items():
            panels.setdefault(family, Panel(family, "steps", {}, duration)).lines[mode] = points
    return plot("Time against size: modular, inlined and enumerated", list(panels.values()))


def _long_plot(results: Results) -> str:
    curves = partial(_curves, results, "pydice")
    panels = [
        Panel("time", "steps", curves("seconds"), duration),
        Panel("peak memory", "steps", curves("peak"), megabytes),
    ]
    return plot("Time and peak memory of long programs", panels)


PROCESS = {"time": time("pydice"), "peak memory": _peak}
NETWORK = _fixed("network", _against("pydice", "pyAgrum", "pgmpy"), "pyagrum", "pgmpy")
SMALL = {
    **{"time": time("default"), "nodes": nodes("default")},
    **{"time, strategy paper": time("paper"), "nodes, strategy paper": nodes("paper")},
    **_times("enumeration"),
}
SCALING = _times("modular", "inlined", "enumeration") | {"nodes, modular": nodes("modular")}
QUOTED = {
    "original's nodes": quoted(published.ORIGINAL_NODES),
    "paper's nodes": quoted(published.PAPER_ONE_MARGINAL),
}
ENCODINGS = _against("binary", "one-hot") | {f"nodes, {e}": nodes(e) for e in ("binary", "one-hot")}

SWEEP = _times("sweep", "fresh", "count", "gradient")
LEARNT = _times("pydice", "pyAgrum", "greatest difference")

SECTIONS = {
    "startup": _fixed("process", {"time": time("pydice")}),
    "small": _fixed("model", SMALL),
    "scaling": _fixed("model, steps", SCALING)._replace(plot=_scaling_plot),
    "long": _fixed("model, steps", PROCESS)._replace(plot=_long_plot, sizes=[50_000]),
    "structured": _fixed("model", PROCESS | _times("one diagram")),
    "programs": _fixed("program", {"time": time("pydice"), "nodes": nodes("one diagram")} | QUOTED),
    "original": _fixed("program", _against("pydice", "dice"), "dice"),
    "evidence": _fixed("network", _times("pydice", "pyAgrum"), "pyagrum"),
    "one_marginal": NETWORK,
    "all_marginals": NETWORK,
    "loops": _fixed("chain, size", _times("pydice", "Storm", "Storm, direct"), "stormpy"),
    "sweep": _fixed("solver", SWEEP),
    "learning": _fixed("data", LEARNT, "pyagrum"),
    "solvers": Section(_solvers),
    "passes": Section(_passes),
    "encodings": _fixed("model", ENCODINGS),
    "engine": _fixed("task", _times("bdd", "dd.autoref", "dd.cudd"), "dd"),
    "counting": _fixed("formula, variables", _times("obdd", "dnnf", "auto")),
    "problog": _fixed("model", _against("pydice", "ProbLog"), "problog", "pysdd"),
}


def markdown(heading: str, columns: dict[str, Column], results: Results, section: Section) -> str:
    lines = [[heading, *columns], ["---", *["--:"] * len(columns)]]
    for row in results.rows:
        if section.sizes and row[1] not in section.sizes:
            continue
        name = escaped(row) if isinstance(row, str) else f"{row[0]}, {row[1]:,}"
        lines.append([name, *[cell(results, row) for cell in columns.values()]])
    return "\n".join([f"| {' | '.join(line)} |" for line in lines])


def escaped(text: str) -> str:
    """A file's name stays text."""
    return re.sub(r"[\\`*_|<>\[\]&]", r"\\\g<0>", " ".join(text.split()))
