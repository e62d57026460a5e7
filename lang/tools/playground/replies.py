"""The replies to what a page asks of pydice. Both are JSON, and the page shows them as text."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from types import EllipsisType
from typing import Any

from bdd.support.limits import deep_recursion
from bdd.support.numerals import format_exact
from bdd.support.textfile import line_and_column, normalise
from compile.arithmetic.weights import Number
from lang.answers.answer import Answer
from lang.answers.checked import CheckedModel
from lang.answers.evidence import Weights, name_and_value
from lang.answers.parameters import Row
from lang.api.files import guess_kind, read_text
from lang.api.loaded import LoadedModel
from lang.display.preview import PATIENCE, brief, likeliest, moment_text, patience
from lang.display.report import label, number_text
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import DiceError, LimitError, Source, clip, counted
from lang.support.options import Options
from lang.support.watch import Watch
from lang.tools.explain.page import page
from lang.tools.playground.python_cells import check, run_cells

MAX_NODES = 3_000_000  # A browser gives Python 4 GB at most, and a phone much less.
PAPER_NODES = 200_000  # Slides that need more are made with the passes, or else as tables.
MAX_FILE_SIZE = 4 * 2**20
MAX_VARIABLES, MAX_SLIDERS = 200, 60
NAME = "program"

Json = dict[str, Any]
Values = dict[Row, tuple[Fraction, ...]]

_WARNING = re.compile(rf"{NAME}(?::([0-9]+):([0-9]+))?: warning: (.*)", re.DOTALL)
# The controls that shape a compilation, with the values that they start with.
OPTIONS = {"limit": "", "length": "", "strategy": "tuned", "without": "", "inline": False}
# Hints are written for the command line. These words take the place of theirs.
_ADVICE = {
    "ask for --marginals, --map or --sample": "show each part of the result",
    r"raise (?:it with )?(--max-(?!list)[\w-]+)": r"an installed pydice can raise it with \1",
    "leave out --exact": "switch off exact fractions",
}
_FLAGS = {"--recursion-limit": "recursion limit", "--max-list-length": "list length"}
_FLAG = f"({'|'.join(_FLAGS)})"


class Responder:
    """Keeps the last model, so that a slider only counts. `show` is told of progress."""

    def __init__(self, show: Callable[[str], None] | None = None) -> None:
        self.show = show
        self.last: tuple[object, LoadedModel] | None = None

    def handle(self, text: str) -> str:
        request: Json = OPTIONS | json.loads(text)
        if request["action"] == "python":
            return json.dumps({"outputs": run_cells(request["cells"])})
        if request["action"] == "check":
            return json.dumps(check(request["exercise"], request["text"], request["stage"]))
        try:
            with deep_recursion:
                action = {"run": self.run, "explain": self.explain, "open": self.open}
                reply = action[request["action"]](request)
        except DiceError as fault:
            offset, source = fault.offset, fault.source
            place = line_and_column(source.text, offset) if source and offset is not None else ()
            words = f"{fault.message}\nhint: {fault.hint}" if fault.hint else fault.message
            reply = {"messages": [_message("error", words, *place)]}
        for message in reply.get("messages", ()):
            message["text"] = _advice(message["text"], request.get("example", False))
        return json.dumps(reply)

    def open(self, request: Json) -> Json:
        with Watch(Source(""), None):
            return {"text": read_text(request["path"], MAX_FILE_SIZE, may_be_xml=True)}

    def load(self, request: Json, max_nodes: int = MAX_NODES) -> LoadedModel:
        try:
            options = Options(
                exact=request["exact"],
                strategy=request["strategy"],
                without=request["without"].split(),
                inline_functions=request["inline"],
                recursion_limit=_limit(request["limit"]),
                max_list_length=_bound(request["length"], "list length"),
                max_nodes=max_nodes,
            )
        except ValueError as fault:
            raise DiceError(str(fault)) from None
        watch = Watch(Source(normalise(request["program"]), NAME), None)
        watch.on_tick = self.show
        return LoadedModel(watch, guess_kind("", watch.source.text), options)

    def run(self, request: Json) -> Json:
        key = [request[name] for name in ("program", *OPTIONS)]
        if not self.last or self.last[0] != key:
            self.last = None  # The new model needs its memory.
            self.last = key, self.load(request)
        model = self.last[1]
        with model.watch:
            # All parameters are given, so that even the first move needs no new compilation.
            values = _parameters(model.checked, request["parameters"])
            asked = _evidence(request["evidence"], model), request["exact"], _written(values)
            sliders = [
                (name, float(p[i]))
                for row, p in values.items()
                for name, i in row.entries().items()
            ]
            named = request["show"] != "result" or model.checked.is_network
            names = []
            if request["show"] == "names":
                names = [name for name in model.checked.names if name != "_"]
            answers = model.marginals(names, *asked) if named else [model.infer(None, *asked)]
            last, statistics = answers[-1], model.statistics()
            return {
                "tables": [_table(answer, named) for answer in answers[:MAX_VARIABLES]],
                "more": max(0, len(answers) - MAX_VARIABLES),
                "evidence": _probability(last.evidence),
                "cut_off": _probability(last.cut_off),
                "size": _size(last.nodes, statistics),
                "messages": list(map(_warning, last.warnings)),
                "compiled": [statistics.get(name, 0) for name in ("compilations", "tables")],
                "sliders": sliders[:MAX_SLIDERS],
                "parameters": _written({r: p for r, p in values.items() if p != r.declared()}),
            }

    def explain(self, request: Json) -> Json:
        """The field `slides` may name a strategy. Otherwise the plainest that can cope is used."""

        def slides(strategy: str, max_nodes: int) -> Json:
            model = self.load(request | {"strategy": strategy}, max_nodes)
            with model.watch:
                if request["parameters"]:
                    model.assign(_written(_parameters(model.checked, request["parameters"])))
                question = model.question(None, _evidence(request["evidence"], model))
                html, _ = page(LoweredQuestion(question))
                return {"page": html, "strategy": strategy}

        if chosen := request.get("slides"):
            return slides(chosen, MAX_NODES)
        # The rules alone cannot solve a recursion that has no limit.
        is_finite = self.load(request).options.recursion_limit is not None
        for strategy in ("paper", "tuned") if is_finite else ("tuned",):
            with suppress(LimitError):
                return slides(strategy, PAPER_NODES)
        return slides("split", MAX_NODES)


@contextmanager
def _blaming(control: str) -> Iterator[None]:
    """An error that has no place in the program says which control of the page it is about."""
    try:
        yield
    except DiceError as fault:
        if fault.offset is None:
            fault.message = f"in {control}: {fault.message}"
        raise


def _bound(text: str, name: str) -> int | None:
    """A bound that is left empty gives None. The program can then set it."""
    if not re.fullmatch("[0-9]{0,6}", text.strip()):
        raise ValueError(f"the {name} must be a whole number below a million")
    return int(text) if text.strip() else None


def _limit(text: str) -> int | EllipsisType | None:
    if text.strip().lower() == "none":
        return None
    limit = _bound(text, "recursion limit, unless it is none,")
    return ... if limit is None else limit


@_blaming("Given")
def _evidence(text: str, model: LoadedModel) -> list[tuple[str, object]]:
    """A comma parts two observations only where another `NAME=` follows. Any other comma that is
    not in brackets, or in the name of a state, parts the weights of a likelihood."""
    parts = re.split(r"[,;](?=[^,;=()\[\]]+=)", text.strip().rstrip(",;"))
    given: list[tuple[str, object]] = []
    for part in filter(str.strip, parts):
        name, value = name_and_value(part, model.checked.names)
        listed = isinstance(value, str) and re.match(r"[0-9.][^()\[\]]*,", value)
        weighed = listed and value not in model.checked.states.get(name, ())
        given.append((name, Weights(value) if weighed else value))
    model.question(None, given)  # This refuses unknown names and values.
    return given


def _fraction(x: Number) -> str:
    """The number as a fraction, or nothing if it is not exact or is too long."""
    text = number_text(x) if isinstance(x, Fraction) else ""
    return text if len(text) <= 200 else ""


def _probability(p: Number) -> str:
    return _fraction(p) or brief(p)


def _size(nodes: int, statistics: dict[str, int | float]) -> str:
    """Tables are counted beside the nodes, for they may have done all the work."""
    words = counted(nodes, "node")
    if tables := int(statistics.get("tables", 0)):
        largest = counted(int(statistics["largest_table"]), "row")
        words += f", and {counted(tables, 'table')} of at most {largest}"
    return words


def _table(answer: Answer, named: bool) -> Json:
    rows, remark = likeliest(answer)
    return {
        "name": answer.variables[0].name if named else "",
        "rows": [[clip(label(answer, key), 200), _probability(p), float(p)] for key, p in rows],
        "remark": remark,
        "moments": _moments(answer, PATIENCE if rows else None),
    }


def _moments(answer: Answer, seconds: float | None) -> list[str]:
    """The mean and the variance, where there are such things and they are found in time."""
    with suppress(DiceError), patience(answer.watch, seconds):
        return [moment_text(answer.mean()), moment_text(answer.variance())]
    return []


@_blaming("the sliders")
def _parameters(model: CheckedModel, moves: list[tuple[str, str]]) -> Values:
    """The value of each parameter after the sliders' moves. A network has no sliders."""
    if not model.program.parameters:
        return {}
    values = {row: row.declared() for row in model.parameters.rows()}
    for move in moves:
        values |= model.parameters.read([*_written(values), move])
    return values


def _written(values: Values) -> list[tuple[str, str]]:
    """As `--set` takes them. A flip's parameter is written as its probability of true alone."""
    return [
        (row.table, ",".join(map(format_exact, p if row.outcomes else p[1:])))
        for row, p in values.items()
    ]


def _warning(text: str) -> Json:
    found = _WARNING.fullmatch(text)
    assert found
    return _message("warning", found[3], *[int(n) for n in found.group(1, 2) if n])


def _message(kind: str, words: str, line: int = 0, column: int = 0) -> Json:
    return {"kind": kind, "text": words, "line": line, "column": column}


def _advice(words: str, in_example: bool) -> str:
    """The playground has controls for the flags. An example in a lesson takes them in a comment."""
    for pattern, advice in _ADVICE.items():
        words = re.sub(pattern, advice, words)
    if in_example:
        words = words.replace("in Given", "in --evidence")
    if not re.search(_FLAG, words):
        return words
    if in_example:
        return f"{words} (here, write the flag in a first line that starts with // Run with)"
    words = re.sub(rf"as in {_FLAG} (?=[0-9])", "such as ", words)
    words = re.sub(rf"\bpass (?={_FLAG})", "try ", words)
    words = re.sub(rf"(?<=[0-9]) (?={_FLAG})", " and ", words)
    words = re.sub(rf"{_FLAG} ([0-9]+|none)", lambda m: f"a {_FLAGS[m[1]]} of {m[2]}", words)
    return re.sub(_FLAG, lambda m: f"the {_FLAGS[m[1]]}", words) + " (under Options)"
