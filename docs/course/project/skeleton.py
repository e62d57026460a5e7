"""A compiler for Dice's Booleans, pairs and functions, with most rules left for you to write.

An expression is a tuple, such as ("if", guard, then, otherwise) or ("flip", Fraction(1, 2)).
A value is a `bdd.Function`, or a pair of values. `names` maps each name in scope to its value.
"""

import re
import sys
from fractions import Fraction
from pathlib import Path

import bdd


class Compiler:
    """Each rule takes the names and the parts of its expression, and gives (value, accepting)."""

    def __init__(self, functions):
        self.functions = functions  # for each name, the names of its parameters and its body
        self.manager, self.weights = bdd.Manager(), {}

    def compile(self, names, expression):
        form, *parts = expression
        return getattr(self, f"c_{form}")(names, *parts)

    def c_constant(self, names, truth):
        return self.manager.true if truth else self.manager.false, self.manager.true

    def c_flip(self, names, probability):
        name = f"f{len(self.weights)}"
        self.weights[name] = probability
        return self.manager.declare(name)[0], self.manager.true

    # Stage 1

    def c_name(self, names, name):
        raise NotImplementedError

    def c_let(self, names, name, definition, body):
        raise NotImplementedError

    def c_if(self, names, guard, then, otherwise):
        raise NotImplementedError

    def c_not(self, names, operand):
        raise NotImplementedError

    def c_operator(self, names, operator, left, right):
        """`operator` is one that `Manager.apply` knows. Both operands are always evaluated."""
        raise NotImplementedError

    # Stage 2. From now on any part may observe, even the guard of an `if`.

    def c_observe(self, names, condition):
        raise NotImplementedError

    # Stage 3. The branches of an `if` may now be pairs.

    def c_pair(self, names, first, second):
        raise NotImplementedError

    def c_select(self, names, index, pair):
        """`fst` has the index 0, and `snd` has 1."""
        raise NotImplementedError

    # Stage 4

    def c_call(self, names, function, arguments):
        raise NotImplementedError


def cases(value):
    """Each value that there could be, as text, with the function that says when it is that."""
    if isinstance(value, tuple):
        first, second = cases(value[0]), cases(value[1])
        return {f"({a}, {b})": f & g for a, f in first.items() for b, g in second.items()}
    return {"true": value, "false": ~value}


def answer(text, compiler_class=Compiler):
    """The distribution of a program's result, as a table. The grader calls this."""
    functions, expression = Parser(text).program()
    compiler = compiler_class(functions)
    value, accepting = compiler.compile({}, expression)
    evidence = accepting.count(compiler.weights, bdd.FRACTION)
    lines = ["Value\tProbability"]
    for result, holds in cases(value).items():
        weight = (holds & accepting).count(compiler.weights, bdd.FRACTION)
        lines.append(f"{result}\t{weight / evidence if evidence else 0}")
    return "\n".join(lines)


def main(compiler_class):
    sys.setrecursionlimit(20_000)  # each `let` nests in the one before, and takes a few frames
    text = Path(sys.argv[1]).read_text(encoding="utf-8-sig") if sys.argv[1:] else "flip 0.25"
    print(answer(text, compiler_class))


class Parser:
    """Recursive descent. It trusts the program to be well formed, and passes over types."""

    OPERATORS = {"||": "or", "&&": "and", "<=>": "iff", "^": "xor"}  # the loosest first

    def __init__(self, text):
        words = re.findall(r"//.*|[\d.]+(?:e-?\d+)?(?:/\d+)?|\w+|<=>|&&|\|\||\S", text)
        self.words = ["", *[word for word in reversed(words) if not word.startswith("//")]]

    def take(self, word=None):
        """The next word; or, if a `word` is asked for, whether that was next."""
        if word is None:
            return self.words.pop()
        return self.words[-1] == word and bool(self.words.pop())

    def after(self, word):
        if not self.take(word):
            raise SyntaxError(f"expected {word!r}, found {self.words[-1]!r}")
        return self.expression()

    def program(self):
        functions = {}
        while self.take("fun"):
            name, heading = self.take(), []
            while self.words[-1] != "{":
                heading.append(self.take())
            parameters = re.findall(r"(\w+) :", " ".join(heading))
            functions[name] = parameters, self.after("{")
            self.take("}")
        return functions, self.expression()

    def expression(self, level=0):
        if level == len(self.OPERATORS):
            return self.operand()
        symbol, operator = list(self.OPERATORS.items())[level]
        left = self.expression(level + 1)
        while self.take(symbol):
            left = "operator", operator, left, self.expression(level + 1)
        return left

    def operand(self):
        match word := self.take():
            case "true" | "false":
                return "constant", word == "true"
            case "flip":
                opened, probability = self.take("("), Fraction(self.take())
                if opened:
                    self.take(")")
                return "flip", probability
            case "let":
                return "let", self.take(), self.after("="), self.after("in")
            case "if":
                return "if", self.expression(), self.after("then"), self.after("else")
            case "observe":
                return "observe", self.expression()
            case "!":
                return "not", self.expression(2)
            case "fst" | "snd":
                return "select", ["fst", "snd"].index(word), self.operand()
            case "(":
                parts = self.parts()
                return parts[0] if len(parts) == 1 else ("pair", *parts)
        return ("call", word, self.parts()) if self.take("(") else ("name", word)

    def parts(self):
        """Those up to the closing parenthesis."""
        parts = []
        while not self.take(")"):
            parts.append(self.after(",") if parts else self.expression())
        return parts


if __name__ == "__main__":
    main(Compiler)
