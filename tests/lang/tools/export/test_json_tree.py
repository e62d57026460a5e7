"""`export --to tree`. `Meaning` is docs/tree.md as a program, and uses nothing of pydice."""

import json
import operator
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb, floor

import pytest
from export_helpers import BOUND_FLAGS, ROOT, SPRINKLER, WET, WET_AND_RAIN, export, generated, run

from lang.support.options import Options
from lang.tools.export.json_tree import json_tree
from lang.verify.features import select
from lang.verify.suite import cases

OPERATORS = {
    **{"!": operator.not_, "&&": operator.and_, "||": operator.or_, "^": operator.ne},
    **{"<=>": operator.eq, "==": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge, "+": operator.add},
    **{"-": operator.sub, "*": operator.mul, "/": Fraction, "%": operator.mod},
    **{"min": min, "max": max, "abs": abs, "floor": floor, "negate": operator.neg},
    "**": lambda a, b: Fraction(a) ** int(b) if b % 1 == 0 else None,
    "<<": lambda a, n: a << int(n),
    ">>": lambda a, n: a >> int(n),
    "resize": int,
    "pair": lambda *parts: parts,
    "list": lambda *items: items,
    "fst": lambda pair: pair[0],
    "snd": lambda pair: pair[1],
    "head": lambda items: items[0] if items else None,
    "tail": lambda items: items[1:] if items else None,
    "length": len,
    "[]": lambda items, i: items[int(i)] if i in range(len(items)) else None,
}


class Meaning:
    """The weight of each value of a node, on the runs that are accepted."""

    def __init__(self, text):
        self.tree = tree = json.loads(text)
        self.nodes, self.types = tree["nodes"], tree["types"]
        self.functions = {function["name"]: function for function in tree["functions"]}
        self.reads, self.steps = cache(self.reads), cache(self.steps)
        self.weights = {v: p for v, p in self.of(tree["main"], {}, 0).items() if p}

    def reads(self, at):
        node = self.nodes[at]
        own = {node["name"]} if node["kind"] == "variable" else set()
        return own.union(*map(self.reads, node["operands"]))

    def steps(self, at, i, given, depth):
        """A `let` from its operand `i` on. It is `given` only the names that it reads."""
        node, names = self.nodes[at], dict(given)
        operand, *later = node["operands"][i:]
        if not later:
            return self.of(operand, names, depth)
        read = set().union(*map(self.reads, later))

        def rest(value):
            known = (names | {node["names"][i]: value}).items()
            return self.steps(at, i + 1, tuple(item for item in known if item[0] in read), depth)

        return then(self.of(operand, names, depth), rest)

    def of(self, at, names, depth):
        node = self.nodes[at]
        operands, t = node["operands"], self.types[node["type"]]
        match node["kind"]:
            case "constant":
                return {{"bool": bool, "int": int, "num": Fraction}[t["kind"]](node["value"]): 1}
            case "variable":
                return {names[node["name"]]: 1}
            case "let":
                return self.steps(at, 0, tuple(names.items()), depth)
            case "if":
                guard = self.of(operands[0], names, depth)
                return then(guard, lambda g: self.of(operands[1 if g else 2], names, depth))
        rows = {(): 1}
        for operand in operands:
            own = self.of(operand, names, depth).items() if rows else ()
            rows = {(*row, v): p * q for row, p in rows.items() for v, q in own}
        return then(rows, lambda values: self.apply(node, t, values, depth))

    def apply(self, node, t, values, depth):
        match node["kind"], node.get("name"):
            case "observe", _:
                return {True: 1} if values[0] else {}
            case "draw", name:
                return draw(name, values, t)
            case "call", name:
                depth, function = depth + 1 if node["recursive"] else 0, self.functions[name]
                names = {p["name"]: v for p, v in zip(function["parameters"], values, strict=True)}
                is_cut_off = depth > self.tree["recursion_limit"]
                return {} if is_cut_off else self.of(function["body"], names, depth)
            case "operator", "convert":
                value = self.converted(values[0], t)
            case "operator", "::":
                value = (values[0], *values[1])[: self.tree["max_list_length"]]
            case "operator", "nth_bit":
                width = self.types[self.nodes[node["operands"][1]]["type"]]["width"]
                value = f"{values[1]:0{width}b}"[int(values[0])] == "1"
            case "operator", name:
                try:
                    value = OPERATORS[name](*values)
                except ZeroDivisionError:
                    value = None
        if value is None:
            return {}
        return {floor(value) % 2 ** t["width"] if t["kind"] == "int" else value: 1}

    def converted(self, value, t):
        if t["kind"] == "int":
            return int(value) if value % 1 == 0 and 0 <= value < 2 ** t["width"] else None
        if t["kind"] in ("bool", "num"):
            return value
        own = [t["item"]] * len(value) if t["kind"] == "list" else [t["first"], t["second"]]
        parts = tuple(self.converted(v, self.types[u]) for v, u in zip(value, own, strict=True))
        return None if None in parts else parts


def then(weights, rest):
    total = Counter()
    for first, p in weights.items():
        for second, q in rest(first).items() if p else ():
            total[second] += p * q
    return total


def draw(name, operands, t):
    def fits(n):
        return n % 1 == 0 and (t["kind"] == "num" or 0 <= n < 2 ** t["width"])

    match name, operands:
        case "flip", [p] if 0 <= p <= 1:
            return {True: p, False: 1 - p}
        case "discrete", _ if min(operands) >= 0 and abs(sum(operands) - 1) * 10_000 <= 1:
            return {i: Fraction(p) / sum(operands) for i, p in enumerate(operands)}
        case "uniform", [a, b] if a < b and fits(a) and fits(b - 1):
            return dict.fromkeys(range(int(a), int(b)), 1 / Fraction(b - a))
        case "binomial", [n, p] if n >= 0 and fits(n) and 0 <= p <= 1:
            n = int(n)
            return {k: comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)}
    return {}


def weights(source, *words, **more):
    return Meaning(export(source, "tree", *words, **more)).weights


def test_the_tree_of_each_case_has_the_answer_of_the_suite():
    for case in cases(select(["all"]), Options())[::3]:
        expected = {value: Fraction(p) for value, p in case.weights.items() if Fraction(p)}
        assert Meaning(json_tree(case.text, Options())).weights == expected, case.name


def test_trees_of_generated_programs_are_well_formed_and_mean_the_same():
    for number in range(40):
        source, answer, _, _ = generated(number)
        meaning = Meaning(export(source, "tree", *BOUND_FLAGS))
        assert meaning.weights == {v: p * answer.evidence for v, p in answer.items() if p}, source
        nodes, functions = meaning.nodes, meaning.tree["functions"]
        used = [at for node in nodes for at in node["operands"]]
        used += [meaning.tree["main"], *[function["body"] for function in functions]]
        assert sorted(used) == list(range(len(nodes))), source
        assert all(at < i for i, node in enumerate(nodes) for at in node["operands"])
        names = [name for node in nodes for name in node.get("names", ())]
        names += [p["name"] for function in functions for p in function["parameters"]]
        assert len(set(names)) == len(names), source
        assert all(t.get("width", 1) > 0 for t in meaning.types), source


@pytest.mark.parametrize(
    ("source", "flags", "expected"),
    [
        ("param p = 0.2 flip p && T", ["--set", "p=1/3"], {True: "1/3", False: "2/3"}),
        ("param d = (0.25, 0.75) discrete(d)", [], {0: "1/4", 1: "3/4"}),
        ("param p = 0.2 flip (1 - p)", [], {True: "4/5", False: "1/5"}),
        ("let xs = [1, 5, 2] in fold(max, 0, xs)", [], {5: "1"}),
        ("fun f(n: int(2)) { num(n) + 1 } iterate(f, 0, 1 + 2)", [], {3: "1"}),
        ("uniform(1, 3) ** -2", [], {1: "1/2", Fraction(1, 4): "1/2"}),
        ("fun f() { true } fun g() { f() } fun f() { false } g() && !f()", [], {True: "1"}),
        (
            "let a = flip 0.25 in fun f(x: bool) { x && a } fun g() { f(a) } let a = false in g()",
            [],
            {True: "1/4", False: "3/4"},
        ),
        (f"length [{', '.join(['true'] * 12)}]", [], {12: "1"}),
        (
            "let a = flip 0.5 in let b = a || flip 0.5 in a",
            ["--evidence=b=true"],
            {True: "1/2", False: "1/4"},
        ),
    ],
)
def test_no_sugar_is_left(source, flags, expected):
    assert weights(source, *flags) == {value: Fraction(p) for value, p in expected.items()}


def test_a_network_with_evidence():
    asked = ["--evidence", "Grass=wet", "--query", "Rain"]
    assert weights(SPRINKLER, *asked, name="n.bif") == {0: WET_AND_RAIN, 1: WET - WET_AND_RAIN}


def test_a_program_without_a_limit_says_so():
    source = "// Run with --recursion-limit none\nfun f(): bool { if flip 0.5 then T else f() } f()"
    assert json.loads(export(source, "tree"))["recursion_limit"] is None


def test_a_deep_program_is_a_flat_file():
    tree = json.loads(export("(true, " * 3000 + "flip 1e-400" + ")" * 3000, "tree"))
    assert len(tree["types"]) == 3002 and tree["nodes"][3000]["value"] == f"1/{10**400}"


def test_unrolling_is_limited():
    source = "fun f(x: bool) { x } iterate(f, true, 1000000000000)"
    status, _, said = run(source, "export", "FILE", "--to", "tree")
    assert status == 3 and "--max-unrolled" in said


def test_the_page_names_every_operator():
    page = (ROOT / "docs/tree.md").read_text(encoding="utf-8").replace("\\|", "|")
    assert {*OPERATORS, "convert", "::", "nth_bit"} <= set(
        " ".join(re.findall("`(.+?)`", page)).split()
    )
