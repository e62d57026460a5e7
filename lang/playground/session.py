"""What the page asks of pydice, in JSON. It sends only data, and shows the replies as text."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bdd.support.limits import deep_recursion
from bdd.support.numerals import format_exact
from bdd.support.textfile import line_and_column, normalise
from lang.answers.answer import Answer
from lang.answers.evidence import Weights, name_and_value
from lang.api.files import guess_kind, read_text
from lang.api.loaded import LoadedModel
from lang.display.preview import brief, likeliest
from lang.display.report import label, number_text
from lang.explain.page import page
from lang.lowering.question import LoweredQuestion
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.options import Options
from lang.support.watch import Watch

MAX_NODES = 3_000_000  # a browser gives Python 4 GB at most, and a phone much less
PAPER_NODES = 200_000  # for slides by the paper's rules alone; past that, the passes take over
MAX_FILE_SIZE = 4 * 2**20
MAX_VARIABLES, MAX_SLIDERS = 200, 60
NAME = "program"

Json = dict[str, Any]

_WARNING = re.compile(rf"{NAME}(?::([0-9]+):([0-9]+))?: warning: (.*)", re.DOTALL)
# Advice for the command line, and what stands for it here
_ADVICE = {
    "pass --max-list-length ([0-9]+).*": r"set the limit under Options to \1",
    r"(try|pass|as in)(?: --(?:recursion|max-list)\S+ (\w+))+": r"\1 \2 under Options",
    "--recursion-limit|--max-list-length": "the limit under Options",
    "ask for --marginals, --map or --sample": "show each part of the result",
    r"raise it with (--\S+)": r"use the command line, with \1",
}


class Session:
    """Keeps the last model, so that a slider only counts. `show` is told of progress."""

    def __init__(self, show: Callable[[str], None] | None = None) -> None:
        self.show = show
        self.last: tuple[object, LoadedModel] | None = None

    def handle(self, text: str) -> str:
        request: Json = json.loads(text)
        try:
            with deep_recursion:
                action = {"run": self.run, "explain": self.explain, "open": self.open}
                return json.dumps(action[request["action"]](request))
        except DiceError as fault:
            offset, source = fault.offset, fault.source
            place = line_and_column(source.text, offset) if source and offset is not None else ()
            words = fault.message + f"\nhint: {fault.hint}" * bool(fault.hint)
            return json.dumps({"messages": [_message("error", words, *place)]})

    def open(self, request: Json) -> Json:
        with Watch(Source(""), None):
            return {"text": read_text(request["path"], MAX_FILE_SIZE, may_be_xml=True)}

    def load(self, request: Json, max_nodes: int = MAX_NODES, **options: Any) -> LoadedModel:
        if not re.fullmatch("[0-9]{1,6}|none", limit := str(request["limit"]).strip().lower()):
            raise DiceError("the limit under Options must be a whole number, or none")
        watch = Watch(Source(normalise(request["program"]), NAME), None)
        watch.on_tick, depth = self.show, None if limit == "none" else int(limit)
        chosen = Options(recursion_limit=depth, max_nodes=max_nodes, **options)
        return LoadedModel(watch, guess_kind("", watch.source.text), chosen)

    def run(self, request: Json) -> Json:
        key = request["program"], request["limit"]
        if not self.last or self.last[0] != key:
            self.last = None  # its memory is needed
            self.last = key, self.load(request)
        model = self.last[1]
        with model.watch:
            given = _moved(model, request["parameters"])
            asked = _evidence(request, model), request["exact"], given
            named = request["show"] != "result" or model.is_network
            names = [name for name in model.names if name != "_"] * (request["show"] == "names")
            answers = model.marginals(names, *asked) if named else [model.infer(None, *asked)]
            last, statistics = answers[-1], model.statistics()
            return {
                "tables": [_table(answer, named) for answer in answers[:MAX_VARIABLES]],
                "more": max(0, len(answers) - MAX_VARIABLES),
                "evidence": _number(last.evidence),
                "messages": list(map(_warning, last.warnings)),
                "compiled": [statistics.get(name, 0) for name in ("compilations", "tables")],
                "sliders": _sliders(model, given),
                "parameters": given,
            }

    def explain(self, request: Json) -> Json:
        """By the paper's rules if they can cope, else with the passes, else as tables."""

        def slides(strategy: str, max_nodes: int) -> Json:
            model = self.load(
                request, strategy=strategy, max_nodes=max_nodes, exact=request["exact"]
            )
            with model.watch:
                model.assign(_moved(model, request["parameters"]))
                return {"page": page(LoweredQuestion(model, (), _evidence(request, model)))[0]}

        for strategy in ("paper", "tuned"):
            with suppress(LimitError):
                return slides(strategy, PAPER_NODES)
        return slides("split", MAX_NODES)


def _evidence(request: Json, model: LoadedModel) -> list[tuple[str, object]]:
    """A comma parts two observations only where another `NAME=` follows. Any other comma that is
    not in brackets, or in the name of a state, parts the weights of a likelihood."""
    parts = re.split(r"[,;](?=[^,;=()\[\]]+=)", request["evidence"].strip().rstrip(",;"))
    given: list[tuple[str, object]] = []
    for name, value in [name_and_value(part, model.names) for part in parts if part.strip()]:
        listed = isinstance(value, str) and re.match(r"[0-9.][^()\[\]]*,", value)
        weighed = listed and value not in model.states.get(name, ())
        given.append((name, Weights(value) if weighed else value))
    return given


def _number(p: Any) -> str:
    text = number_text(p)
    return text if "/" in text and len(text) <= 200 else brief(p)


def _table(answer: Answer, named: bool) -> Json:
    rows, remark = likeliest(answer)
    return {
        "name": answer.variables[0].name if named else "",
        "rows": [[clip(label(answer, key), 200), _number(p), float(p)] for key, p in rows],
        "remark": remark,
    }


def _moved(model: LoadedModel, moves: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The exact values after each move in turn. The page sends them back with its next one."""
    given: list[tuple[str, str]] = []
    for move in moves if model.program.parameters else ():
        rows = model.parameters.read([*given, move]).items()
        given = [(row.table, ",".join(map(format_exact, p[not row.outcomes :]))) for row, p in rows]
    return given


def _sliders(model: LoadedModel, given: list[tuple[str, str]]) -> list[tuple[str, float]]:
    if not model.program.parameters:
        return []
    moved = model.parameters.read(given)
    rows = {row: moved.get(row) or row.declared() for row in model.parameters.rows()}
    sliders = [(name, float(p[i])) for row, p in rows.items() for name, i in row.entries().items()]
    return sliders[:MAX_SLIDERS]


def _warning(text: str) -> Json:
    found = _WARNING.fullmatch(text)
    assert found
    return _message("warning", found[3], *[int(n) for n in found.group(1, 2) if n])


def _message(kind: str, words: str, line: int = 0, column: int = 0) -> Json:
    for pattern, advice in _ADVICE.items():
        words = re.sub(pattern, advice, words)
    return {"kind": kind, "text": words, "line": line, "column": column}
