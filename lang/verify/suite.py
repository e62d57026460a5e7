"""The fixed suite: small programs, each named for what it tests.

No engine has a part in their answers. Most cases are made by rule, from a construct and a role for
each operand, and their answer is the construct's meaning in Python, summed over the operands. The
others are written out with their answers. Every operand is in parentheses, as the original needs.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import comb, floor, prod
from string import Template
from typing import Any, NamedTuple

from lang.support.options import RECURSION_LIMIT, Options

Weights = Mapping[Any, Fraction | str]
Edges = dict[str, Any]  # the values that an operand takes, by their text, from least to greatest


class Case(NamedTuple):
    """`weights` has the probability of the accepted runs that give each value."""

    name: str
    features: str
    text: str
    weights: Weights


def cases(features: frozenset[str], options: Options) -> list[Case]:
    """The cases that the features and the bounds allow."""
    depth = RECURSION_LIMIT if options.recursion_limit is None else options.recursion_limit
    if not 4 <= options.max_list_length < 256:  # a longer list's `length` has too many values
        features -= {"lists"}
    if depth < 3:
        features -= {"recursion", "mutual-recursion"}
    found = list(_draws())
    for construct in CONSTRUCTS:
        found += _in_every_role(construct, "tuples" in features)
    found += [*_other_widths(), *WRITTEN, *_nested_calls()]
    found += _at_the_bounds(min(depth, 100), options.max_list_length)
    return [case for case in found if case.weights and features.issuperset(case.features.split())]


# Cases by rule


class Construct(NamedTuple):
    """`$a`, `$b` and `$c` in the last line of `text` stand for the operands."""

    name: str
    features: str
    text: str
    operands: Sequence[Edges]
    meaning: Callable[..., Any]  # gives None for a run that it rejects


def _integers(width: int, *values: int) -> Edges:
    return {f"int({width}, {value})": value for value in values}


def _integer_operators(width: int, *values: int) -> list[Construct]:
    """Arithmetic wraps around, and comparisons have no sign."""
    n, size = _integers(width, *values), 2**width
    divisor = _integers(width, *values[1:])
    table: list[tuple[str, str, str, Sequence[Edges], Callable[..., Any]]] = [
        ("equal", "", "$a == $b", (n, n), operator.eq),
        ("unequal", "", "$a != $b", (n, n), operator.ne),
        ("less", "comparisons", "$a < $b", (n, n), operator.lt),
        ("at-most", "comparisons", "$a <= $b", (n, n), operator.le),
        ("greater", "comparisons", "$a > $b", (n, n), operator.gt),
        ("at-least", "comparisons", "$a >= $b", (n, n), operator.ge),
        ("sum", "addition", "$a + $b", (n, n), lambda a, b: (a + b) % size),
        ("difference", "addition", "$a - $b", (n, n), lambda a, b: (a - b) % size),
        ("product", "multiplication", "$a * $b", (n, n), lambda a, b: a * b % size),
        ("quotient", "division", "$a / $b", (n, divisor), operator.floordiv),
        ("remainder", "division", "$a % $b", (n, divisor), operator.mod),
        ("resize", "resize", "int(2, $a)", (n,), lambda a: a % 4),
    ]
    for k in sorted({0, 1, width - 1, width}):
        table += [
            (f"left-shift-by-{k}", "shifts", f"$a << {k}", (n,), lambda a, k=k: a * 2**k % size),
            (f"right-shift-by-{k}", "shifts", f"$a >> {k}", (n,), lambda a, k=k: a // 2**k),
        ]
        if k < width:
            text = f"nth_bit(int({width}, {k}), $a)"
            table += [
                (f"bit-{k}", "nth-bit", text, (n,), lambda a, k=k: a * 2**k % size >= size / 2)
            ]
    return [Construct(*row)._replace(features=f"integers {row[1]}") for row in table]


def _first(a: Any, *_: Any) -> Any:
    return a


def _second(_: Any, b: Any) -> Any:
    return b


def _choose(a: bool, b: Any, c: Any) -> Any:
    return b if a else c


BOOL: Edges = {"false": False, "true": True}
TWO, THREE = (BOOL, BOOL), (BOOL, BOOL, BOOL)
PAIR: Edges = {"(false, true)": (False, True), "(true, false)": (True, False)}
ITEMS: Edges = {"[true, false]": (True, False), "[false, true, true]": (False, True, True)}
LIST: Edges = {"([] : list(bool))": (), "[true]": (True,), **ITEMS}
NUM: Edges = {"(-1.5)": Fraction(-3, 2), "0.25": Fraction(1, 4), "2.0": Fraction(2)}
NUMS = NUM, NUM
INDEX = _integers(1, 0, 1)
BUT_NOT = "fun f(x: bool, y: bool) { x && (!y) }\n"
CHOOSE = "fun f(x: bool, y: bool, z: bool) { if x then y else z }\n"
NOT = "fun f(x: bool) { !x }\n"

CONSTRUCTS = [
    Construct("not", "", "!$a", [BOOL], operator.not_),
    Construct("and", "", "$a && $b", TWO, operator.and_),
    Construct("or", "", "$a || $b", TWO, operator.or_),
    Construct("xor", "xor", "$a ^ $b", TWO, operator.ne),
    Construct("iff", "xor", "$a <=> $b", TWO, operator.eq),
    Construct("if", "", "if $a then $b else $c", THREE, _choose),
    Construct("let", "", "let x = $a in x && $b", TWO, operator.and_),
    Construct("unread-let", "", "let x = $a in flip 1.0", [BOOL], lambda a: True),
    Construct("observe", "observe", "observe $a", [BOOL], lambda a: a or None),
    Construct("pair", "tuples", "($a, $b)", TWO, lambda a, b: (a, b)),
    Construct("fst", "tuples", "fst $a", [PAIR], lambda a: a[0]),
    Construct("snd", "tuples", "snd $a", [PAIR], lambda a: a[1]),
    Construct("fst-of-pair", "tuples", "fst ($a, $b)", TWO, _first),
    Construct("snd-of-pair", "tuples", "snd ($a, $b)", TWO, _second),
    Construct("call", "functions", CHOOSE + "f($a, $b, $c)", THREE, _choose),
    Construct(
        "unread-argument", "functions", "fun f(x: bool) { true }\nf($a)", [BOOL], lambda a: True
    ),
    Construct("iterate-0-times", "iterate functions", NOT + "iterate(f, $a, 0)", [BOOL], _first),
    Construct(
        "iterate-3-times", "iterate functions", NOT + "iterate(f, $a, 3)", [BOOL], operator.not_
    ),
    *_integer_operators(3, 0, 1, 3, 4, 7),
    Construct("head", "lists", "head $a", [ITEMS], lambda a: a[0]),
    Construct("second-item", "lists", "head (tail $a)", [ITEMS], lambda a: a[1]),
    Construct("length", "lists integers", "length $a", [LIST], len),
    Construct(
        "length-of-tail", "lists integers", "length (tail $a)", [ITEMS], lambda a: len(a) - 1
    ),
    Construct("head-of-list", "lists", "head [$a, $b]", TWO, _first),
    Construct("head-of-cons", "lists", "head ($a :: $b)", [BOOL, LIST], _first),
    Construct(
        "length-of-cons",
        "lists integers",
        "length ($a :: $b)",
        [BOOL, LIST],
        lambda a, b: len(b) + 1,
    ),
    Construct("index", "indexing lists", "$a[$b]", [ITEMS, INDEX], operator.getitem),
    Construct(
        "fold",
        "fold lists",
        BUT_NOT + "fold(f, $a, $b)",
        [BOOL, LIST],
        lambda a, b: a and not any(b),
    ),
    Construct("pattern", "patterns", "let (x, y) = $a in x || y", [PAIR], any),
    Construct("equal-lists", "equality lists", "$a == $b", [ITEMS, LIST], operator.eq),
    Construct("bool-to-int", "bool-to-int", "int(2, $a)", [BOOL], int),
    Construct("negation", "numbers", "-$a", [NUM], operator.neg),
    Construct("exact-difference", "numbers addition", "$a - $b", NUMS, operator.sub),
    Construct("exact-quotient", "numbers", "$a / $b", NUMS, operator.truediv),
    Construct("exact-remainder", "numbers", "$a % $b", NUMS, operator.mod),
    Construct("power", "powers", "$a ** $b", [NUM, {"(-2)": -2, "0": 0, "3": 3}], operator.pow),
    Construct("min", "numbers extremes", "min($a, $b)", NUMS, min),
    Construct("max", "numbers extremes", "max($a, $b)", NUMS, max),
    Construct("abs", "numbers extremes", "abs($a)", [NUM], abs),
    Construct("floor", "numbers extremes", "floor($a)", [NUM], floor),
]

CHANCES = "0.3", "0.6", "0.8"  # one for each operand, so that swapping two shows
SEEN, NOISE = "0.4", "0.25"


def _in_every_role(construct: Construct, has_tuples: bool) -> Iterator[Case]:
    """An operand is a draw, or a constant at either edge. One may also observe before it draws, or
    before it gives a constant."""
    count = len(construct.operands)
    for roles in product(("draw", "observation", "least", "greatest"), repeat=count):
        constants = roles.count("least") + roles.count("greatest")
        # Constants alone only test the edges of an integer operator.
        if roles.count("observation") < 2 and (constants < 2 or "integers" in construct.features):
            yield _case(construct, roles, has_tuples)
    for position in range(count):
        own = ["observation-then-constant" if i == position else "draw" for i in range(count)]
        yield _case(construct, own, has_tuples)


def _other_widths() -> Iterator[Case]:
    for width, *values in ((1, 0, 1), (8, 0, 1, 127, 128, 170, 255)):
        for construct in _integer_operators(width, *values):
            case = _case(construct, ["draw" for _ in construct.operands], False)
            yield case._replace(name=f"{case.name}-at-width-{width}")


def _case(construct: Construct, roles: Sequence[str], has_tuples: bool) -> Case:
    """The operands are independent, so a choice of their values weighs the product of theirs."""
    texts, operands = zip(*map(_operand, construct.operands, roles, CHANCES), strict=True)
    definitions, _, body = construct.text.rpartition("\n")
    body = Template(body).substitute(dict(zip("abc", texts, strict=False)))
    features, weights = construct.features, defaultdict[Any, Fraction](Fraction)
    observing = [i for i, role in enumerate(roles) if role.startswith("observation")]
    if observing:
        # The observation is about `seen`, and the result shows whether it has counted.
        features += " observe"
        result = f"(seen, {body})" if has_tuples else f"let r = {body} in\nseen"
        body = f"let seen = flip {SEEN} in\n{result}"
    for values in product(*operands):
        p = prod([operand[value] for operand, value in zip(operands, values, strict=True)])
        value = construct.meaning(*values)
        if value is None:
            continue
        if not observing:
            weights[value] += p
            continue
        # Where `seen` is false, the observation lets a share of the runs through. But in the
        # branch of an `if` that is not taken, it lets them all through.
        unseen = 1 - Fraction(SEEN)
        not_taken = 2 if values[0] else 1
        if construct.name != "if" or not_taken not in observing:
            unseen *= Fraction(NOISE)
        for seen, q in ((True, Fraction(SEEN)), (False, unseen)):
            weights[(seen, value) if has_tuples else seen] += p * q
    name = f"{construct.name}-with-{'-and-'.join(roles)}"
    return Case(name, features, f"{definitions}\n{body}".lstrip(), weights)


def _operand(edges: Edges, role: str, chance: str) -> tuple[str, dict[Any, Fraction]]:
    """Its text, and the probability of each of its values."""
    *others, text = edges
    if role == "least":
        text = others[0]
    outcomes = {edges[text]: Fraction(1)}
    if role in ("draw", "observation"):
        for other in others:
            text = f"(if flip {chance} then {text} else {other})"
            outcomes = {value: p * Fraction(chance) for value, p in outcomes.items()}
            outcomes[edges[other]] = 1 - Fraction(chance)
        if edges is BOOL:
            text = f"(flip {chance})"
    if role.startswith("observation"):
        text = f"(let o = observe (seen || (flip {NOISE})) in {text})"
    return text, outcomes


def _draws() -> Iterator[Case]:
    for draw in ("discrete(0.5, 0.5)", "uniform(1, 0, 2)", "binomial(1, 1, 0.5)"):
        kind, even = draw.partition("(")[0], {True: "0.5", False: "0.5"}
        yield Case(f"equal-{kind}s-are-two", kind, f"{draw} == {draw}", even)
        text = f"fun f(a: bool) {{ {draw} }}\nf(true) == f(true)"
        yield Case(f"each-call-has-its-own-{kind}", f"{kind} functions", text, even)
    for feature, p in (("", "0.0"), ("", "0.3"), ("", "1.0"), ("tiny-probabilities", "0.00002")):
        name = p.replace(".", "_")
        yield Case(f"flip-{name}", feature, f"flip {p}", {True: p, False: 1 - Fraction(p)})
        for n in (1, 2, 7):
            chance = Fraction(p)
            weights = {k: comb(n, k) * chance**k * (1 - chance) ** (n - k) for k in range(n + 1)}
            text = f"binomial(3, {n}, {p})"
            yield Case(f"binomial-{n}-{name}", f"binomial {feature}", text, weights)
    for low, high in ((0, 1), (7, 8), (0, 8), (0, 7), (1, 8), (2, 6), (3, 6)):
        weights = dict.fromkeys(range(low, high), Fraction(1, high - low))
        yield Case(f"uniform-{low}-to-{high}", "uniform", f"uniform(3, {low}, {high})", weights)
    for name, feature, shares in (
        ("of-2", "", "0.3, 0.7"),
        ("of-3", "", "0.2, 0.3, 0.5"),
        ("of-4", "", "0.1, 0.2, 0.3, 0.4"),
        ("of-5", "", "0.05, 0.1, 0.15, 0.3, 0.4"),
        ("with-zeros", "", "0.0, 0.0, 0.3, 0.0, 0.7, 0.0"),
        ("with-a-certain-value", "", "0.0, 1.0, 0.0"),
        ("with-a-tiny-probability", "tiny-probabilities", "0.5, 0.00002, 0.49998"),
    ):
        table = dict(enumerate(shares.split(", ")))
        yield Case(f"discrete-{name}", f"discrete {feature}", f"discrete({shares})", table)


def _nested_calls() -> Iterator[Case]:
    """Each function calls the one above it. At one level, it does so twice with one argument."""
    for depth in range(1, 5):
        for twice in range(1, depth + 1):
            functions, call = "", "f0(a)"
            for level in range(1, depth + 1):
                if level == twice:
                    call = f"{call} && {call}"
                if level < depth:
                    functions += f"fun f{level}(a: bool) {{ {call} }}\n"
                    call = f"f{level}(a)"
            name = f"calls-{depth}-deep-and-twice-at-level-{twice}"
            text = f"{COIN.replace('coin', 'f0')}{functions}let a = flip 0.5 in {call}"
            yield Case(f"{name}-draw", "functions", text, {True: "0.045", False: "0.955"})
            text = f"{LOOK.replace('look', 'f0')}{functions}let a = flip 0.3 in let o = {call} in a"
            yield Case(f"{name}-observe", "functions observe", text, TWO_LOOKS)


def _at_the_bounds(depth: int, length: int) -> Iterator[Case]:
    """Lists and recursion that reach the bounds, but do not pass them."""
    items = ", ".join(["false"] * (length - 1))
    text = f"length (if flip 0.3 then (true :: [{items}]) else (tail [true, {items}]))"
    yield Case("full-list", "lists integers", text, {length: "0.3", length - 1: "0.7"})
    text = f"head {'(tail ' * (length - 1)}[{items}, flip 0.3]{')' * (length - 1)}"
    yield Case("last-item-of-a-full-list", "lists", text, {True: "0.3", False: "0.7"})
    w, p = depth.bit_length() or 1, Fraction("0.9") ** depth
    text = (
        f"fun f(n: int({w})): bool {{\n"
        f"  if (n == int({w}, 0)) then true else ((flip 0.9) && f(n - int({w}, 1)))\n"
        f"}}\nf(int({w}, {depth}))"
    )
    yield Case("deep-recursion", "recursion addition", text, {True: p, False: 1 - p})


# Cases that are written out

COIN = "fun coin(a: bool) { a && (flip 0.3) }\n"
OUTER = COIN + "fun outer(a: bool) { coin(a) }\n"
LOOK = "fun look(a: bool) { observe (a || (flip 0.5)) }\n"
ONE_COIN = {True: "0.3", False: "0.7"}
TWO_COINS = {True: "0.09", False: "0.91"}  # 0.3 × 0.3, where one shared flip would give 0.3
ONE_LOOK = {True: "0.3", False: "0.35"}  # each look halves the weight of false
TWO_LOOKS = {True: "0.3", False: "0.175"}
A_BUT_NOT_B = {True: "0.12", False: "0.88"}  # 0.3 × (1 - 0.6)

WRITTEN = [
    Case("equal-flips-are-two", "", "(flip 0.3) && (flip 0.3)", TWO_COINS),
    Case("equal-lets-are-two", "", "let a = flip 0.3 in let b = flip 0.3 in a && b", TWO_COINS),
    Case("a-name-is-one-outcome", "", "let a = flip 0.3 in a && a", ONE_COIN),
    Case("guard-and-branch-flip-apart", "", "if flip 0.3 then flip 0.3 else false", TWO_COINS),
    Case(
        "observations-in-both-branches",
        "observe",
        "let a = flip 0.3 in\n"
        "let o = if a then (observe (flip 0.5)) else (observe (flip 0.1)) in a",
        {True: "0.15", False: "0.07"},
    ),
    Case(
        "a-branch-that-rejects-every-run",
        "observe",
        "let a = flip 0.3 in let o = if a then (observe false) else true in a",
        {False: "0.7"},
    ),
    Case(
        "equal-observations-count-twice",
        "observe",
        "let a = flip 0.3 in\n"
        "let o = observe (a || (flip 0.5)) in let p = observe (a || (flip 0.5)) in a",
        TWO_LOOKS,
    ),
    Case(
        "a-pair-is-one-outcome",
        "tuples",
        "let p = if flip 0.3 then (true, true) else (false, false) in (fst p) && (snd p)",
        ONE_COIN,
    ),
    Case(
        "nested-pairs",
        "tuples",
        "let p = if flip 0.3 then ((false, true), (flip 0.6, false))\n"
        "else ((true, false), (false, true)) in (snd (fst p)) && (!(fst (snd p)))",
        A_BUT_NOT_B,
    ),
    # Calls
    Case("calls-with-equal-constants", "functions", COIN + "coin(true) && coin(true)", TWO_COINS),
    Case("a-call-as-its-own-argument", "functions", COIN + "coin(coin(true))", TWO_COINS),
    Case("nested-and-direct-calls", "functions", OUTER + "coin(true) && outer(true)", TWO_COINS),
    Case(
        "an-argument-is-one-outcome",
        "functions",
        "fun f(a: bool) { a && a }\nf(flip 0.3)",
        ONE_COIN,
    ),
    Case(
        "equal-draws-as-arguments",
        "functions",
        BUT_NOT + "f(flip 0.3, flip 0.3)",
        {True: "0.21", False: "0.79"},
    ),
    Case(
        "one-name-as-both-arguments",
        "functions",
        BUT_NOT + "let a = flip 0.3 in f(a, a)",
        {False: "1"},
    ),
    Case(
        "arguments-named-like-the-other-parameter",
        "functions",
        BUT_NOT + "let y = flip 0.3 in let x = flip 0.6 in f(y, x)",
        A_BUT_NOT_B,
    ),
    Case(
        "a-call-leaves-the-callers-names",
        "functions",
        "fun f(a: bool) { let b = !a in b }\n"
        "let a = flip 0.3 in let b = flip 0.6 in let c = f(false) in a && (!b)",
        A_BUT_NOT_B,
    ),
    Case(
        "a-function-observes-its-argument",
        "functions observe",
        LOOK + "let x = flip 0.3 in let o = look(x) in x",
        ONE_LOOK,
    ),
    Case(
        "a-call-observes-only-in-its-branch",
        "functions observe",
        LOOK + "let x = flip 0.3 in let o = if x then true else look(false) in x",
        ONE_LOOK,
    ),
    Case(
        "an-uncalled-function-observes-nothing",
        "functions observe",
        "fun f(a: bool) { observe false }\nflip 0.3",
        ONE_COIN,
    ),
    Case("iterate-draws-afresh", "iterate", OUTER + "iterate(outer, true, 2)", TWO_COINS),
    Case(
        "iterate-observes-each-time",
        "iterate observe",
        LOOK + "fun f(a: bool) { let o = look(a) in a }\niterate(f, flip 0.3, 2)",
        TWO_LOOKS,
    ),
    Case(
        "recursion-draws-afresh",
        "recursion",
        "fun f(a: bool): bool { (flip 0.3) && (if a then f(false) else true) }\nf(true)",
        TWO_COINS,
    ),
    Case(
        "recursion-on-a-random-integer",
        "recursion addition uniform",
        "fun f(n: int(2)): bool { if (n == int(2, 0)) then true\n"
        "  else ((flip 0.5) && f(n - int(2, 1))) }\nf(uniform(2, 0, 4))",
        {True: "15/32", False: "17/32"},  # (1 + 1/2 + 1/4 + 1/8) / 4
    ),
    Case(
        "recursion-observes-each-time",
        "recursion observe",
        LOOK + "fun f(a: bool, x: bool): bool { let o = look(x) in if a then f(false, x) else x }\n"
        "f(true, flip 0.3)",
        TWO_LOOKS,
    ),
    Case(
        "functions-that-call-each-other",
        "mutual-recursion",
        "fun f(a: bool): bool { (flip 0.3) && g(a) }\n"
        "fun g(a: bool): bool { if a then f(false) else true }\nf(true)",
        TWO_COINS,
    ),
    Case(
        "an-outer-name-is-one-outcome",
        "outer-names",
        "let a = flip 0.3 in\nfun f(x: bool) { x && a }\nf(true) && f(a)",
        ONE_COIN,
    ),
    Case(
        "a-function-reads-the-let-above-it",
        "outer-names shadowing",
        "let a = flip 0.3 in\nfun f(x: bool) { a && (!x) }\nlet a = flip 0.6 in f(a)",
        A_BUT_NOT_B,
    ),
    Case(
        "evidence-too-small-for-a-float",
        "underflow iterate",
        "fun f(a: bool) { let o = observe (flip 0.00001) in a }\niterate(f, flip 0.3, 70)",
        {True: "3e-351", False: "7e-351"},
    ),
    # Shadowing
    Case(
        "the-latest-let-counts", "shadowing", "let a = flip 0.6 in let a = flip 0.3 in a", ONE_COIN
    ),
    Case(
        "a-let-reads-the-name-that-it-hides",
        "shadowing",
        "let a = flip 0.3 in let a = a && (flip 0.3) in a",
        TWO_COINS,
    ),
    Case(
        "a-hidden-name-comes-back",
        "shadowing",
        "let a = flip 0.3 in (let a = flip 0.6 in !a) && a",
        A_BUT_NOT_B,
    ),
    Case(
        "a-copy-keeps-the-hidden-value",
        "shadowing",
        "let b = flip 0.3 in let a = b in let b = flip 0.6 in a && (!b)",
        A_BUT_NOT_B,
    ),
    Case(
        "a-let-in-a-branch-stays-there",
        "shadowing",
        "let a = flip 0.3 in if flip 0.6 then (let a = false in a) else a",
        A_BUT_NOT_B,
    ),
    Case(
        "a-hidden-let-still-observes",
        "shadowing observe",
        "let a = flip 0.3 in let b = observe (a || (flip 0.5)) in let b = a in b",
        ONE_LOOK,
    ),
    Case(
        "a-let-hides-a-parameter",
        "shadowing functions",
        "fun f(a: bool) { let a = a && (flip 0.3) in a }\nf(flip 0.3)",
        TWO_COINS,
    ),
    Case(
        "a-let-hides-another-type",
        "shadowing tuples",
        "let a = (flip 0.3, true) in let a = fst a in a",
        ONE_COIN,
    ),
    # Integers and lists
    Case(
        "an-integer-is-one-outcome",
        "discrete addition",
        "let a = discrete(0.0, 0.3, 0.7) in a + a",
        {2: "0.3", 0: "0.7"},
    ),
    Case(
        "cons-keeps-the-order",
        "lists",
        "head (tail (tail (true :: (false :: [flip 0.3, true]))))",
        ONE_COIN,
    ),
    Case("tail-of-one-item", "lists integers", "length (tail [flip 0.3])", {0: "1"}),
    Case(
        "lists-of-lists",
        "lists",
        "head (head (tail [[] : list(bool), [flip 0.3, true], [false]]))",
        ONE_COIN,
    ),
    Case(
        "lists-of-pairs-and-integers",
        "lists tuples integers",
        "head (if flip 0.3 then [(int(2, 1), true)]\n"
        "else (tail [(int(2, 2), true), (int(2, 3), false)]))",
        {(1, True): "0.3", (3, False): "0.7"},
    ),
    Case(
        "head-only-where-the-list-has-one",
        "lists",
        "let a = flip 0.3 in let xs = if a then [flip 0.3] else ([] : list(bool)) in\n"
        "if a then (head xs) else false",
        TWO_COINS,
    ),
]
