"""What the prompt does with each line that it is fed.

Each entry is run as one ordinary program, with all that was kept before it.
"""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from bdd.support import console
from lang.answers.answer import Answer
from lang.api.diagrams import Diagrams
from lang.api.files import read_program
from lang.api.loaded import LoadedModel
from lang.checking.calls import UnknownFunction
from lang.display import formats as output
from lang.display.preview import brief
from lang.display.report import Moments, Report
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import DiceError, LimitError, Source, clip, counted, did_you_mean
from lang.support.options import Options
from lang.support.watch import ProgressLine, Watch
from lang.syntax import tree as s
from lang.syntax.lexer import FIXED_WORDS
from lang.tools.repl.session import Entry, Joined, Piece, Session, Unfinished, run_with

HELP = """\
fun f(x: bool) { ... }   keep a function
param p = 0.5            keep a parameter, or give it another value
let x = EXPR             keep a name
observe EXPR             keep an observation
EXPR                     show its distribution, given all that is kept
:marginals EXPR          the same, for each leaf of a tuple
:mean EXPR               only the mean and variance of a number
:size EXPR               the number of nodes in its diagrams
:diagrams EXPR           those nodes, each with its weighted count
:list                    show all that is kept, as Dice source
:load FILE               start afresh from a program's functions and lets, and show its result
:undo                    take back the last change
:reset                   forget everything
:help, :quit             also without the colon
An unfinished entry goes on in the next line, and so does a function that calls a later one.
Ctrl-C abandons an entry or a computation. Tab completes names."""

MAX_ANNOUNCED = 20  # names of one entry
_ARGUMENTS = {"load": "FILE"} | dict.fromkeys(["diagrams", "marginals", "mean", "size"], "EXPR")
_BARE = {"help": ":help", "?": ":help", "exit": ":quit", "quit": ":quit"}
_COMMAND = re.compile(r"\s*:(?!:)(\S*)\s*")


class Prompt:
    """`history` ends with the current session. `pending` has the lines of an unfinished entry.
    It is `waiting` if they are whole functions, which call one that may yet be defined."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.history = [Session()]
        self.pending = ""
        self.count = 0
        self.done = self.waiting = False
        self.warned: set[str] = set()
        self.commands: dict[str, Callable[[str], None]] = {
            "diagrams": lambda text: self.query(text, self.diagrams),
            "help": lambda _: print(HELP),
            "list": lambda _: print(self.listing(), end=""),
            "load": lambda path: self.load(os.path.expanduser(path.strip().strip("'\""))),
            "marginals": lambda text: self.query(text, self.marginals),
            "mean": lambda text: self.query(text, self.mean),
            "quit": lambda _: setattr(self, "done", True),
            "reset": lambda _: self.history.append(Session()),
            "size": lambda text: self.query(text, self.size),
            "undo": lambda _: self.undo(),
        }

    # Lines

    def feed_all(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.feed(line)
            sys.stdout.flush()
            if self.done:
                return

    def feed(self, line: str) -> None:
        if self.waiting and _code(line).strip() and not re.match(r"\s*fun\b", line):
            self.abandon()
        word = line.strip().removesuffix("()")
        if word in _BARE and not self.pending and word not in self.history[-1].names:
            line = _BARE[word]
        command = _COMMAND.match(line)
        if command and (not self.pending or command[1] in self.commands):
            self.abandon()
            self.attempt(lambda: self.command(command[1], line[command.end() :]))
            return
        if not self.pending:  # a pasted program may put `in` after the `let` that was just kept
            line = re.sub(r"^\s*in\b", lambda word: " " * len(word[0]), line)
            if not _code(line).strip():
                session, heading = self.history[-1], run_with(Source(line))
                if heading and not (session.kept or session.parameters):
                    self.history.append(Session(session.heading + heading))
                return
            self.count += 1
        self.pending += line + "\n"
        if self.waiting and not _code(line).strip():
            return
        self.waiting = False
        if not self.in_function():
            self.attempt(self.submit)

    def completions(self, start: str) -> list[str]:
        words = {*self.history[-1].names, *FIXED_WORDS, *s.BUILTINS, "fold", "param"}
        words = {*filter(str.isidentifier, words), *[f":{name}" for name in self.commands]}
        return sorted([word for word in words if word.startswith(start)])

    def in_function(self) -> bool:
        code = _code(self.pending)
        return code.count("{") > code.count("}") and code.lstrip().startswith("fun")

    def submit(self, last_chance: bool = False) -> None:
        text, self.pending, self.waiting = self.pending, "", False
        try:
            self.enter(self.history[-1], entry := self.entry(text))
        except Unfinished:
            if last_chance:
                raise
            self.pending = text
        except UnknownFunction as fault:
            if last_chance or entry.steps or entry.result:
                raise
            print(f"{fault.message}: define it next, and both are kept")
            self.pending, self.waiting = text, True

    def abandon(self) -> None:
        """Report what an unfinished entry lacks."""
        if self.pending:
            self.attempt(lambda: self.submit(last_chance=True))

    def attempt(self, work: Callable[[], None]) -> int:
        """Report a fault and go on. Gives the exit status that the work deserves."""
        status = console.LIMIT_REACHED
        try:
            work()
            return console.ANSWERED
        except DiceError as fault:
            if isinstance(fault.source, Joined) and fault.offset is not None:
                fault.source, fault.offset = fault.source.locate(fault.offset)
            if "--marginals" in fault.hint:
                fault.hint = "ask for :marginals, or start with a higher --max-rows"
            fault.hint = re.sub("(--query NAME )?--mean", ":mean", fault.hint)
            print(fault, file=sys.stderr)
            status = status if isinstance(fault, LimitError) else console.BAD_INPUT
        except (MemoryError, SystemError) as fault:
            if not console.is_out_of_memory(fault):
                raise
            print(console.OUT_OF_MEMORY, file=sys.stderr)
        gc.collect()  # a refused compilation can be large, and has cycles
        return status

    # Entries

    @contextmanager
    def watching(self, source: Source) -> Iterator[Watch]:
        watch, line = Watch(source, self.options.timeout), ProgressLine()
        watch.on_tick = line.show
        try:
            with watch:
                yield watch
        finally:
            line.clear()

    def entry(self, text: str) -> Entry:
        with self.watching(Source(text, f"<{self.count}>")) as watch:
            return Entry(watch)

    def run(self, session: Session, result: Piece | None, name: str, ask: Ask) -> None:
        with self.watching(session.program(result, name)) as watch:
            answer, text = ask(LoadedModel(watch, "dice", self.options))
        for warning in answer.warnings:
            if result or (answer.evidence and warning not in self.warned):
                print(warning, file=sys.stderr)
            self.warned.add(warning)
        print(text, end="")

    def enter(self, session: Session, entry: Entry) -> None:
        name = entry.source.name
        if entry.functions or entry.parameters or entry.steps:
            session = session.plus(entry)
            self.run(session, None, name, lambda model: self.admit(model, entry))
        if session is not self.history[-1]:
            self.history.append(session)
        if entry.result:
            self.run(session, entry.result, name, self.distribution)

    def admit(self, model: LoadedModel, entry: Entry) -> tuple[Answer, str]:
        """Refuse an entry after which no run is left. Otherwise, say what it has added."""
        answer, program = model.infer(), model.checked.program
        if not answer.evidence:
            raise _Impossible("the evidence would be impossible, so this is not kept", entry.source)
        functions = program.functions[len(program.functions) - len(entry.defined) :]
        steps = list(program.bindings)
        parts = sum([isinstance(binding, s.Part) for binding in entry.bindings])
        steps = [step for step in steps[len(steps) - len(entry.steps) - parts :] if step.is_named]
        lines = [f"{name}: parameter" for name in entry.parameters]
        lines += [_signature(f) for f in functions]
        lines += [f"{step.name}: {step.type}" for step in steps if step.name != "_"]
        more = len(lines) - MAX_ANNOUNCED
        lines = [clip(line, 200) for line in lines[:MAX_ANNOUNCED]]
        if more > 0:
            lines.append(f"... and {more:,} more")
        if any(step.name == "_" for step in steps):
            lines.append(f"evidence: {brief(answer.evidence)}")
        return answer, "".join([line + "\n" for line in lines])

    def distribution(self, model: LoadedModel) -> tuple[Answer, str]:
        return _table(Report.distribution(model.infer()))

    def marginals(self, model: LoadedModel) -> tuple[Answer, str]:
        return _table(Report.marginals(model.marginals()))

    def mean(self, model: LoadedModel) -> tuple[Answer, str]:
        return _table(Moments([model.infer()]))

    def size(self, model: LoadedModel) -> tuple[Answer, str]:
        model = model.finite()
        model.checked.options = model.options.for_one_diagram()
        answer = model.infer()
        return answer, counted(answer.nodes, "node") + "\n"

    def diagrams(self, model: LoadedModel) -> tuple[Answer, str]:
        model = model.finite()
        return model.infer(), f"{Diagrams(LoweredQuestion(model.question()))!r}\n"

    # Commands

    def command(self, name: str, rest: str) -> None:
        meant = [known for known in self.commands if known.startswith(name)]
        if len(meant) != 1:
            hint = did_you_mean(f":{name}", [f":{known}" for known in self.commands])
            raise DiceError(f"there is no command ':{clip(name)}'", hint=hint or "try :help")
        needs = _ARGUMENTS.get(meant[0], "")
        if bool(needs) != bool(_code(rest).strip()):
            raise DiceError(f"write ':{meant[0]}" + (f" {needs}'" if needs else "' alone"))
        self.commands[meant[0]](rest)

    def query(self, text: str, ask: Ask) -> None:
        self.count += 1
        entry = self.entry(text)
        if entry.functions or entry.parameters or not entry.result:
            raise DiceError("expected an expression, not something to keep", entry.source, 0)
        self.run(self.history[-1], entry.result, entry.source.name, ask)

    def load(self, path: str) -> None:
        with self.watching(Source("", path)) as watch:
            read_program(os.path.join(".", path), watch.source, self.options.max_file_size)
            entry = Entry(watch, whole_file=True)
        self.enter(Session(run_with(entry.source)), entry)

    def undo(self) -> None:
        if len(self.history) == 1:
            raise DiceError("there is nothing to undo")
        self.history.pop()

    def listing(self) -> str:
        return "".join([piece.text() for piece in self.history[-1].pieces()])


Ask = Callable[[LoadedModel], tuple[Answer, str]]  # gives an answer, and the text to print


class _Impossible(DiceError):
    def __str__(self) -> str:
        assert self.source
        return self.source.warning(self.message)


def _code(text: str) -> str:
    return re.sub("//.*", "", text)


def _signature(f: s.Function) -> str:
    parameters = ", ".join([f"{p.name}: {p.type}" for p in f.parameters])
    return f"fun {f.name}({parameters}): {f.result or f.body.type}"


def _table(report: Report) -> tuple[Answer, str]:
    return report.answer, output.table(report)
