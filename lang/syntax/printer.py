"""From a syntax tree back to Dice source that parses to the same tree."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from lang.syntax import tree as s
from lang.syntax.grammar import PRECEDENCE
from lang.syntax.lexer import FIXED_WORDS

_LEVELS = {kind: level for level, (_, *kinds) in enumerate(PRECEDENCE) for kind in kinds}
_OPEN, _ATOM = 0, len(PRECEDENCE)


def unparse(program: s.Program, parenthesise: bool = False) -> str:
    """The program's text. With `parenthesise`, no reader needs to know the precedences."""
    printer = _SourcePrinter(parenthesise)
    for p in program.parameters:
        printer.out.append(f"param {p.name} = {value_text(p.probabilities, p.is_list)}\n")
    functions, below = deque(program.functions), set(program.bindings)
    for binding in [*program.bindings, None]:
        while functions and functions[0].after not in below:
            printer.function(functions.popleft())
        if binding:
            printer.definition(binding, "\n")
            below.discard(binding)
    printer.block(program.result, "")
    return "".join(printer.out)


def value_text(probabilities: Sequence[str], is_list: bool) -> str:
    return f"({', '.join(probabilities)})" if is_list else probabilities[0]


def _level(e: s.Expr) -> int:
    if isinstance(e, s.Convert):
        return _level(e.operand)
    if s.operator(e) == "negate":
        return _LEVELS["NEGATE"]
    if isinstance(e, s.Unary | s.Binary) and e.operator not in ("nth_bit", "[]"):
        return _LEVELS[FIXED_WORDS[e.operator]]
    if isinstance(e, s.Let | s.If) or (isinstance(e, s.List) and e.declared and not e.items):
        return _OPEN
    return _LEVELS["SELECT"] if isinstance(e, s.Draw) and e.kind == "flip" else _ATOM


class _SourcePrinter:
    def __init__(self, parenthesise: bool) -> None:
        self.parenthesise = parenthesise
        self.out: list[str] = []

    def function(self, function: s.Function) -> None:
        parameters = ", ".join([f"{p.name}: {p.type}" for p in function.parameters])
        result = f": {function.result}" if function.result else ""
        self.out.append(f"fun {function.name}({parameters}){result} {{")
        if isinstance(function.body, s.Let):
            self.out.append("\n")
            self.block(function.body, "  ")
            self.out.append("}\n")
        else:
            self.sequence(" ", [function.body], " }\n")

    def definition(self, binding: s.Binding, separator: str) -> None:
        if binding.value and not isinstance(binding, s.Part):
            self.sequence(f"let {binding.name} = ", [binding.value], " in" + separator)

    def block(self, e: s.Expr, indent: str) -> None:
        """An outermost expression, with a line for each `let`."""
        self.out.append(indent)
        self.write(e, separator="\n" + indent)
        self.out.append("\n")

    def operand(self, e: s.Expr, level: int) -> None:
        if _level(e) < (_ATOM if self.parenthesise else level):
            self.sequence("(", [e], ")")
        else:
            self.write(e)

    def sequence(self, opening: str, parts: list[s.Expr], closing: str) -> None:
        self.out.append(opening)
        for i, part in enumerate(parts):
            if i > 0:
                self.out.append(", ")
            self.write(part)
        self.out.append(closing)

    def write(self, e: s.Expr, separator: str = " ") -> None:
        put = self.out.append
        match e:
            case s.Boolean():
                put("true" if e.value else "false")
            case s.Integer():
                put(str(e.value) if e.width is None else f"int({e.width}, {e.value})")
            case s.Decimal():
                put(e.text)
            case s.Convert():
                self.write(e.operand, separator)
            case s.Name():
                put(e.name)
            case s.Draw(kind="flip", literals=[p]) | s.Draw(kind="flip", operands=[s.Name(name=p)]):
                put(f"flip {p}")
            case s.Draw():
                opening = "flip (" if e.kind == "flip" else f"{e.kind}("
                if e.width:
                    opening += f"{e.width}, "
                self.sequence(opening + ", ".join(e.literals), e.operands, ")")
            case s.Unary(operator="-"):
                put("-")
                self.operand(e.operand, _ATOM)  # for `--` is no word
            case s.Unary():
                put("!" if e.operator == "!" else f"{e.operator} ")
                self.operand(e.operand, _level(e))
            case s.Binary(operator="nth_bit"):
                self.sequence("nth_bit(", [e.left, e.right], ")")
            case s.Binary(operator="[]"):
                self.operand(e.left, _ATOM)
                self.sequence("[", [e.right], "]")
            case s.Binary():
                left, right = _level(e), _level(e) + 1
                if PRECEDENCE[left][0] == "right":
                    left, right = right, left
                if e.operator == "::" and s.operator(e.left) == "tail":
                    left = _ATOM  # for the original lets `tail` reach over `::`
                self.operand(e.left, left)
                put(f" {e.operator} ")
                self.operand(e.right, right)
            case s.Resize():
                self.sequence(f"int({e.width}, ", [e.operand], ")")
            case s.Pair():
                parts = [e.first]
                while e.flat and isinstance(e.second, s.Pair):
                    e = e.second
                    parts.append(e.first)
                self.sequence("(", [*parts, e.second], ")")
            case s.List(items=[]) if e.declared:
                put(f"[] : {e.declared}")
            case s.List():
                self.sequence("[", e.items, "]")
            case s.If():
                put("if ")
                self.operand(e.guard, _OPEN + 1)
                put(" then ")
                self.operand(e.then, _OPEN + 1)
                put(" else ")
                self.operand(e.otherwise, _OPEN)
            case s.Let():
                for binding in e.bindings:
                    self.definition(binding, separator)
                self.write(e.body)
            case s.Call(folds=True):
                self.sequence(f"fold({e.name}, ", e.arguments, ")")
            case s.Call(times=None):
                self.sequence(f"{e.name}(", e.arguments, ")")
            case s.Call(count=s.Expr() as count):
                self.sequence(f"iterate({e.name}, ", [*e.arguments, count], ")")
            case s.Call():
                self.sequence(f"iterate({e.name}, ", e.arguments, f", {e.times})")
