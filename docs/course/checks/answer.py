"""A student's text: running it, and saying where it goes wrong."""

import math
import traceback
from copy import deepcopy
from decimal import Decimal
from functools import cached_property
from numbers import Real

import lang
from bdd.support.textfile import line_and_column
from lang.support.errors import clip

FILE = "<your answer>"


class Wrong(Exception):
    """Why an answer is not right. `line` is the line of the answer that is to blame, or 0."""

    def __init__(self, message, line=0):
        super().__init__(message)
        self.line = line


class Answer:
    """Python text is run once, from nothing, when the first of its names is asked for."""

    def __init__(self, text):
        self.text = text

    @cached_property
    def names(self):
        names = {"__name__": "answer"}
        exec(compile(self.text, FILE, "exec", dont_inherit=True), names)
        return names

    def __getitem__(self, name):
        if name not in self.names:
            raise Wrong(f"Your answer must define `{name}`.")
        if self.names[name] is ...:
            raise Wrong(f"`{name}` is still `...`. Put your answer in its place.")
        return self.names[name]

    def call(self, name, *arguments):
        function = self[name]
        try:
            result = function(*deepcopy(arguments))
        except Exception as fault:
            raise self.blame(fault, f"{written(name, arguments)} fails.\n") from None
        if result is ... or result is None:
            raise Wrong(f"{written(name, arguments)} returns no answer yet.")
        return result

    def agrees(self, name, oracle, inputs):
        """Compares a function with an `oracle`. An input is one argument, or a tuple of several.
        The small ones come first, so that the first failure is easy to follow."""
        for case in inputs:
            arguments = case if isinstance(case, tuple) else (case,)
            expect(written(name, arguments), self.call(name, *arguments), oracle(*arguments))

    def blame(self, fault, opening=""):
        """An exception in words, with the last line of the answer that it came through."""
        frames = traceback.extract_tb(fault.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == FILE]
        words = f"{type(fault).__name__}: {fault}".removesuffix(": ")
        if isinstance(fault, SyntaxError) and fault.filename == FILE:
            lines, words = [fault.lineno or 1], f"{type(fault).__name__}: {fault.msg}"
        elif isinstance(fault, lang.DiceError):
            words = str(fault)
            if fault.source and fault.source.name == FILE and fault.offset is not None:
                line, _ = line_and_column(fault.source.text, fault.offset)
                words = words.replace(f"{FILE}:{line}:", f"Line {line}, column ")
                return Wrong(opening + words, line)
        if not lines:
            return Wrong(
                f"{opening}The check cannot use this answer. Has it the right form?\n{words}"
            )
        return Wrong(f"{opening}Line {lines[-1]}: {words}", lines[-1])


def run_dice(text):
    """The exact answer of a student's Dice program."""
    return lang.loads(text, name=FILE).infer(exact=True)


def written(name, arguments):
    return f"{name}({', '.join(map(repr, arguments))})"


def same(given, wanted):
    """Equality, up to rounding, and with lists and tuples alike."""
    if isinstance(wanted, list | tuple):
        is_sequence = isinstance(given, list | tuple) and len(given) == len(wanted)
        return is_sequence and all(map(same, given, wanted))
    if isinstance(given, Real | Decimal) and not isinstance(wanted, int):
        return math.isclose(given, wanted, rel_tol=1e-6, abs_tol=1e-9)
    return given == wanted


def shown(value):
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, float):
        return f"{value:.9g}"
    return clip(repr(value) if isinstance(value, str) else str(value), 200)


def expect(what, given, wanted):
    if not same(given, wanted):
        raise Wrong(f"{what} is {shown(given)}, but should be {shown(wanted)}.")


def expect_untold(what, given, wanted):
    """For a question without an input, where the right value would be the whole solution."""
    if not same(given, wanted):
        fault = "too large" if given > wanted else "too small"
        raise Wrong(f"{what} is {shown(given)}, which is {fault}.")


def require(holds, otherwise):
    if not holds:
        raise Wrong(otherwise)
