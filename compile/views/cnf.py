"""A core program as a weighted CNF, by Tseitin's encoding. No diagram is built.

Each flip is a variable with its probabilities as weights. Each if-then-else gate is a variable of
weight one, and clauses that make it equal to the gate's output. So an assignment of the flips
extends to at most one model, and does so if the observations accept it: the count is the evidence.

Here, a *wire* is `2v` for variable `v` and `2v + 1` for its negation. Variable 0 is false, which
makes the wires 0 and 1 false and true, as the circuits expect.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from bdd.core.engine import FALSE, TRUE
from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.printer import exact_text
from compile.core.tree import Bits, Expr, Odds
from compile.encoding import draws
from compile.encoding.lookups import multiplexer
from compile.encoding.operators import OPERATORS
from compile.settings import Settings

Gate = tuple[int, int, int]


class Netlist:
    """Flips and gates. Constants are folded, and no gate is made twice."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.variables = 1
        self.flips: dict[int, Odds] = {}
        self.gates: dict[Gate, int] = {}  # the variable of each, inputs before outputs

    def flip(self, odds: Odds) -> int:
        self.flips[variable := self._new_variable()] = odds
        return 2 * variable

    def ite(self, f: int, g: int, h: int) -> int:
        if f <= TRUE:
            return g if f else h
        if g >> 1 == f >> 1:
            g = TRUE if g == f else FALSE
        if h >> 1 == f >> 1:
            h = FALSE if h == f else TRUE
        if g == h:
            return g
        if g <= TRUE and h <= TRUE:
            return f ^ h
        # Of the ways to write a gate with negated or swapped wires, choose one.
        if g <= TRUE:
            f, g, h = f ^ 1, h, g
        if h <= TRUE:  # `f and g`, or the negation of `f and not g`
            return self._gate(min(f, g ^ h), max(f, g ^ h), FALSE) ^ h
        if g == h ^ 1 and g < f:  # `f <=> g`
            f, g, h = g, f, f ^ 1
        if f & 1:
            f, g, h = f ^ 1, h, g
        negated = g & 1
        return self._gate(f, g ^ negated, h ^ negated) ^ negated

    def _gate(self, f: int, g: int, h: int) -> int:
        if (f, g, h) not in self.gates:
            self.gates[f, g, h] = self._new_variable()
        return 2 * self.gates[f, g, h]

    def _new_variable(self) -> int:
        if self.variables > self.settings.max_unrolled:
            raise LimitError("steps", self.settings.max_unrolled)
        if not self.variables & 0xFF:
            self.settings.tick()
        self.variables += 1
        return self.variables - 1

    def cone(self, wires: Iterable[int]) -> list[int]:
        """The variables that `wires` depend on, and variable 0. The others change no count."""
        needed = {0, *[wire >> 1 for wire in wires]}
        for (f, g, h), variable in reversed(self.gates.items()):
            if variable in needed:
                needed.update((f >> 1, g >> 1, h >> 1))
        return sorted(needed)


class Encoder:
    """Runs a program on wires, with every call unrolled. Accepted runs make all `required` true."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.netlist = settings, Netlist(settings)
        self.values: dict[core.Var, Bits] = {}
        self.required: list[int] = []
        self.calls = 0

    def encode(self, e: Expr, reached: int = TRUE) -> Bits:
        """The value of `e`. The wire `reached` is true on the runs that come to it."""
        netlist = self.netlist
        match e:
            case core.Var():
                return self.values[e]
            case core.Const():
                return e.label
            case core.Flip():
                return (netlist.flip(e.odds),)
            case core.Discrete():
                return self.encode(draws.discrete(e, self.settings.tick))
            case core.Uniform():
                return draws.uniform(netlist.ite, lambda _, odds: netlist.flip(odds), *e.label)
            case core.Slice():
                return self.encode(e.operands[0])[e.label[0] : e.label[1]]
            case core.Tuple():
                return tuple([wire for part in e.operands for wire in self.encode(part)])
            case core.Op():
                operands = [self.encode(operand) for operand in e.operands]
                return OPERATORS[e.label].circuit(netlist.ite, *operands)
            case core.Lookup():
                operands = [self.encode(operand) for operand in e.operands]
                return multiplexer(netlist.ite, e, operands, self.encode, self.settings)
            case core.Observe():
                self.required.append(netlist.ite(reached, self.encode(e.operands[0])[0], TRUE))
                return (TRUE,)
            case core.If():
                return self.conditional(e, reached)
            case core.Let():
                for step in e.steps:
                    self.values[step] = self.encode(step.definition, reached)
                    self.settings.tick()
                return self.encode(e.body, reached)
            case core.Call():
                return self.call(e, reached)
        assert isinstance(e, core.Fault)  # which by itself rejects nothing
        return ()

    def conditional(self, e: core.If, reached: int) -> Bits:
        guard, then, otherwise = e.operands
        (g,) = self.encode(guard)
        if g <= TRUE:
            return self.encode(then if g == TRUE else otherwise, reached)
        ite = self.netlist.ite
        if_true = self.encode(then, ite(g, reached, FALSE) if then.effects else TRUE)
        if_false = self.encode(otherwise, ite(g, FALSE, reached) if otherwise.effects else TRUE)
        return tuple([ite(g, t, f) for t, f in zip(if_true, if_false, strict=True)])

    def call(self, e: core.Call, reached: int) -> Bits:
        self.calls += 1
        if self.calls > self.settings.max_unrolled:
            raise LimitError("steps", self.settings.max_unrolled)
        self.settings.tick()
        arguments = [self.encode(argument) for argument in e.operands]
        self.values.update(zip(e.label.parameters, arguments, strict=True))
        return self.encode(e.label.body, reached)


def to_cnf(main: Expr, settings: Settings, require_result: bool = False) -> str:
    """The Model Counting Competition's format. Run it inside `bdd.support.limits.deep_recursion`.

    With `require_result`, only the runs on which the result is true count.
    """
    encoder = Encoder(settings)
    result = encoder.encode(main)
    required = [TRUE, *encoder.required, *(result if require_result else ())]
    return _dimacs(encoder.netlist, list(dict.fromkeys(required)), result)


def _dimacs(netlist: Netlist, required: Sequence[int], result: Bits) -> str:
    """Variable 1 is true, so that no counter meets an empty clause or an empty formula."""
    tick = netlist.settings.tick
    literal, weights = {}, []
    for number, variable in enumerate(netlist.cone([*required, *result]), 1):
        sign = 1 if variable else -1
        literal[2 * variable], literal[2 * variable + 1] = sign * number, -sign * number
        if_false, if_true = _weights(netlist.flips.get(variable))
        weights.append(f"c p weight {number} {if_true} 0\nc p weight -{number} {if_false} 0\n")
        tick()
    clauses = []
    for gate, variable in netlist.gates.items():
        if 2 * variable in literal:
            for clause in _clauses(2 * variable, *gate):
                clauses.append(" ".join([str(literal[wire]) for wire in clause]) + " 0\n")
            tick()
    clauses += [f"{literal[wire]} 0\n" for wire in required]
    header = [f"c t wmc\np cnf {len(weights)} {len(clauses)}\n"]
    header += [f"c result bit {i} is literal {literal[wire]}\n" for i, wire in enumerate(result)]
    return "".join([*header, *weights, *clauses])


def _clauses(out: int, f: int, g: int, h: int) -> Sequence[Bits]:
    """`out <=> (if f then g else h)`"""
    if h == FALSE:
        return (out ^ 1, f), (out ^ 1, g), (out, f ^ 1, g ^ 1)
    return (f ^ 1, g ^ 1, out), (f ^ 1, g, out ^ 1), (f, h ^ 1, out), (f, h, out ^ 1)


def _weights(odds: Odds | None) -> tuple[str, str]:
    """Decimals, which every counter reads, unless only a fraction is exact."""
    if odds is None:
        return "1", "1"
    total = sum(odds)
    if_false, if_true = [exact_text(Fraction(n, total), total.bit_length()) for n in odds]
    return if_false, if_true
