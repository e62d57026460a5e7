"""A back end for the default features and bounds of `verify`. It reads what docs/tree.md describes.

    python -m lang verify --backend 'python -m bench.mutation.compiler {tree}'

It follows the paper: an expression compiles to a value and an accepting diagram. A Boolean is a
diagram, an integer a list of them with the lowest bit first, and a pair a list of two values. A
list is its length and a slot for each possible item. Like the original, it prints six decimals.
"""

from __future__ import annotations

import json
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

from bench.mutation.robdd import FALSE, TRUE, Diagram, ite, probability, variable

Node = dict[str, Any]
Bits = list[Diagram]
Value = Any
Names = dict[str, Value]
Result = tuple[Value, Diagram]
Place = tuple[int, ...]  # the calls under way, and then the nodes that a flip belongs to


def choose(guard: Diagram, then: Value, otherwise: Value) -> Value:
    if isinstance(then, Diagram):
        return ite(guard, then, otherwise)
    return [choose(guard, a, b) for a, b in zip(then, otherwise, strict=True)]


def bits_of(number: int, width: int) -> Bits:
    return [TRUE if number >> i & 1 else FALSE for i in range(width)]


def add(a: Bits, b: Bits, carry: Diagram) -> Bits:
    total = []
    for x, y in zip(a, b, strict=True):
        total.append(x ^ y ^ carry)
        carry = (x & y) | (carry & (x ^ y))
    return total


def subtract(a: Bits, b: Bits) -> Bits:
    return add(a, [~y for y in b], TRUE)


def multiply(a: Bits, b: Bits) -> Bits:
    total = bits_of(0, len(a))
    for i, y in enumerate(b):
        row = [x & y for x in shift_left(a, i)]
        total = add(total, row, FALSE)
    return total


def shift_left(a: Bits, distance: int) -> Bits:
    return ([FALSE] * distance + a)[: len(a)]


def shift_right(a: Bits, distance: int) -> Bits:
    return (a + [FALSE] * distance)[distance:]


def equal(a: Bits, b: Bits) -> Diagram:
    result = TRUE
    for x, y in zip(a, b, strict=True):
        result = result & ~(x ^ y)
    return result


def less(a: Bits, b: Bits) -> Diagram:
    result = FALSE
    for x, y in zip(a, b, strict=True):
        result = ite(x ^ y, y, result)
    return result


class Compiler:
    def __init__(self, tree: Node) -> None:
        self.tree, self.nodes, self.types = tree, tree["nodes"], tree["types"]
        self.functions = {function["name"]: function for function in tree["functions"]}
        self.capacity = tree["max_list_length"]
        self.length_width = self.capacity.bit_length() or 1
        self.flips: dict[Place, Diagram] = {}
        self.chances: list[Fraction] = []

    def compile(self, at: int, names: Names, calls: Place, depth: int) -> Result:
        node = self.nodes[at]
        kind, operands = node["kind"], node["operands"]
        if kind == "constant":
            return self.constant(node), TRUE
        if kind == "variable":
            return names[node["name"]], TRUE
        if kind == "let":
            return self.let(node, names, calls, depth)
        if kind == "if":
            return self.branch(operands, names, calls, depth)
        values, accept = [], TRUE
        for operand in operands:
            value, own = self.compile(operand, names, calls, depth)
            values.append(value)
            accept = accept & own
        if kind == "observe":
            return TRUE, accept & values[0]
        if kind == "draw":
            return self.draw(node, values, calls + (at,)), accept
        if kind == "call":
            value, own = self.call(node, values, calls + (at,), depth)
            return value, accept & own
        if node["name"] == "list":
            return self.listed(node, values), accept
        if len(values) == 1:
            return self.unary(node, values[0]), accept
        return self.binary(node["name"], values[0], values[1]), accept

    def constant(self, node: Node) -> Value:
        t = self.types[node["type"]]
        if t["kind"] == "bool":
            return TRUE if node["value"] else FALSE
        if t["kind"] == "int":
            return bits_of(int(node["value"]), t["width"])
        return Fraction(node["value"])

    def blank(self, position: int) -> Value:
        """Some value of a type, for where none is read."""
        t = self.types[position]
        if t["kind"] == "int":
            return bits_of(0, t["width"])
        if t["kind"] == "pair":
            return [self.blank(t["first"]), self.blank(t["second"])]
        if t["kind"] == "list":
            return [bits_of(0, self.length_width), [self.blank(t["item"])] * self.capacity]
        return FALSE

    def let(self, node: Node, names: Names, calls: Place, depth: int) -> Result:
        steps = []
        for name, operand in zip(node["names"], node["operands"][:-1], strict=True):
            names[name], own = self.compile(operand, names, calls, depth)
            steps.append(own)
        value, accept = self.compile(node["operands"][-1], names, calls, depth)
        for own in reversed(steps):  # so that a long chain takes linear time
            accept = accept & own
        return value, accept

    def branch(self, operands: list[int], names: Names, calls: Place, depth: int) -> Result:
        guard, accept = self.compile(operands[0], names, calls, depth)
        if guard in (TRUE, FALSE):
            value, own = self.compile(operands[1 if guard is TRUE else 2], names, calls, depth)
            return value, accept & own
        then, first = self.compile(operands[1], names, calls, depth)
        otherwise, second = self.compile(operands[2], names, calls, depth)
        return choose(guard, then, otherwise), accept & ((guard & first) | (~guard & second))

    def call(self, node: Node, arguments: list[Value], calls: Place, depth: int) -> Result:
        depth = depth + 1 if node["recursive"] else 0
        if depth > self.tree["recursion_limit"]:
            return self.blank(node["type"]), FALSE
        function = self.functions[node["name"]]
        parameters = [parameter["name"] for parameter in function["parameters"]]
        names = dict(zip(parameters, arguments, strict=True))
        return self.compile(function["body"], names, calls, depth)

    def flip(self, p: Fraction, place: Place) -> Diagram:
        if p == 0:
            return FALSE
        if p == 1:
            return TRUE
        if place not in self.flips:
            self.flips[place] = variable(len(self.chances))
            self.chances.append(p)
        return self.flips[place]

    def draw(self, node: Node, operands: list[Fraction], place: Place) -> Value:
        if node["name"] == "flip":
            return self.flip(operands[0], place)
        width = self.types[node["type"]]["width"]
        if node["name"] == "discrete":
            return self.weighted(operands, 0, width, place)
        if node["name"] == "uniform":
            low, high = int(operands[0]), int(operands[1])
            return self.weighted([Fraction(1)] * (high - low), low, width, place)
        total = bits_of(0, width)
        for trial in range(int(operands[0])):
            total = add(total, bits_of(0, width), self.flip(operands[1], place + (trial,)))
        return total

    def weighted(self, weights: list[Fraction], least: int, width: int, place: Place) -> Value:
        """Each flip chooses between one number and all those before it."""
        value, before = bits_of(least, width), Fraction(0)
        for i, weight in enumerate(weights):
            before = before + weight
            if weight > 0:
                coin = self.flip(weight / before, place + (i,))
                value = choose(coin, bits_of(least + i, width), value)
        return value

    def listed(self, node: Node, items: list[Value]) -> Value:
        value = self.blank(node["type"])
        for item in reversed(items):
            value = self.binary("::", item, value)
        return value

    def unary(self, node: Node, a: Value) -> Value:
        match node["name"]:
            case "!":
                return ~a
            case "fst" | "length":
                return a[0]
            case "snd":
                return a[1]
            case "head":
                return a[1][0]
            case "tail":
                length, slots = a
                return [subtract(length, bits_of(1, len(length))), slots[1:] + slots[:1]]
        raise NotImplementedError(node["name"])

    def binary(self, name: str, a: Value, b: Value) -> Value:
        match name:
            case "&&":
                return a & b
            case "||":
                return a | b
            case "^":
                return a ^ b
            case "<=>":
                return ~(a ^ b)
            case "==":
                return equal(a, b)
            case "!=":
                return ~equal(a, b)
            case "<":
                return less(a, b)
            case "<=":
                return less(a, b) | equal(a, b)
            case ">":
                return less(b, a)
            case ">=":
                return ~less(a, b)
            case "+":
                return add(a, b, FALSE)
            case "-":
                return subtract(a, b)
            case "*":
                return multiply(a, b)
            case "<<":
                return shift_left(a, int(b))
            case ">>":
                return shift_right(a, int(b))
            case "nth_bit":
                index = sum([2**i for i, bit in enumerate(a) if bit is TRUE])
                return b[len(b) - 1 - index]
            case "pair":
                return [a, b]
            case "::":
                length, slots = b
                longer = add(length, bits_of(1, len(length)), FALSE)
                return [longer, ([a] + slots)[: self.capacity]]
        raise NotImplementedError(name)

    def rows(self, value: Value, position: int, runs: Diagram) -> list[tuple[str, Diagram]]:
        """Each text that the value has on some of the `runs`, with those runs."""
        t = self.types[position]
        if t["kind"] == "bool":
            found = [("true", runs & value), ("false", runs & ~value)]
        elif t["kind"] == "int":
            numbers = range(2 ** t["width"])
            found = [(str(n), runs & equal(value, bits_of(n, t["width"]))) for n in numbers]
        else:
            found = []
            for first, some in self.rows(value[0], t["first"], runs):
                for second, fewer in self.rows(value[1], t["second"], some):
                    found.append((f"({first}, {second})", fewer))
        return [(text, own) for text, own in found if own is not FALSE]


def answer(tree: Node) -> str:
    compiler, main = Compiler(tree), tree["main"]
    value, accept = compiler.compile(main, {}, (), 0)
    known: dict[Diagram, Fraction] = {}
    evidence = probability(accept, compiler.chances, known)
    lines = ["Value\tProbability"]
    for text, runs in compiler.rows(value, tree["nodes"][main]["type"], accept):
        p = probability(runs, compiler.chances, known) / evidence
        lines.append(f"{text}\t{float(p):.6f}")
    return "\n".join(lines)


if __name__ == "__main__":
    print(answer(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))))
