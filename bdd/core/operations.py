"""The operations that are built on the engine's: any binary operator, substitution, quantifiers.

They work on the engine's integers, and recurse: run them inside `deep_recursion`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping

from bdd.core.engine import CHECK_EVERY, FALSE, TRUE, Engine

# An operator is its truth table: its values at (0, 0), (0, 1), (1, 0) and (1, 1).
TruthTable = tuple[int, ...]
Operator = str | Callable[[bool, bool], object]

AND = (0, 0, 0, 1)
OR = (0, 1, 1, 1)
XOR = (0, 1, 1, 0)
OPERATORS: dict[str, TruthTable] = {
    "and": AND,
    "or": OR,
    "xor": XOR,
    "nand": (1, 1, 1, 0),
    "nor": (1, 0, 0, 0),
    "iff": (1, 0, 0, 1),
    "implies": (1, 1, 0, 1),
    "diff": (0, 0, 1, 0),
}


def truth_table(operator: Operator) -> TruthTable:
    """The table of an operator, given by name or as a function of two Booleans."""
    if callable(operator):
        return tuple([int(bool(operator(a, b))) for a in (False, True) for b in (False, True)])
    if operator not in OPERATORS:
        raise ValueError(f"unknown operator {operator!r}: use one of {', '.join(OPERATORS)}")
    return OPERATORS[operator]


def apply(engine: Engine, table: TruthTable, f: int, g: int) -> int:
    """Any of the sixteen binary operators: `f op g` is `ite(f, 1 op g, 0 op g)`."""
    if table == AND:
        return engine.conjoin(f, g)
    if table == OR:
        return engine.disjoin(f, g)
    if table == XOR:
        return engine.xor(f, g)
    ite = engine.ite
    return ite(f, ite(g, table[3], table[2]), ite(g, table[1], table[0]))


def restrict(engine: Engine, f: int, values: Mapping[int, bool]) -> int:
    """`f` with the variables at some levels fixed."""

    def rule(level: int, low: int, high: int) -> int:
        if level in values:
            return high if values[level] else low
        return engine.make(level, low, high)

    return _rebuild(engine, f, values, rule)


def compose(engine: Engine, f: int, replacements: Mapping[int, int]) -> int:
    """`f` with the variables at some levels replaced by functions, all at once."""

    def rule(level: int, low: int, high: int) -> int:
        # `make` will not do for the other levels: a replacement may have put higher ones below.
        test = replacements[level] if level in replacements else engine.make(level, FALSE, TRUE)
        return engine.ite(test, high, low)

    return _rebuild(engine, f, replacements, rule)


def quantify(engine: Engine, f: int, levels: Collection[int], join: TruthTable) -> int:
    """`f` with each variable's two cofactors joined: by OR for exists, by AND for forall."""

    def rule(level: int, low: int, high: int) -> int:
        return apply(engine, join, low, high) if level in levels else engine.make(level, low, high)

    return _rebuild(engine, f, levels, rule)


def _rebuild(
    engine: Engine, f: int, levels: Collection[int], rule: Callable[[int, int, int], int]
) -> int:
    """Apply `rule` once to each node, children first. What lies below `levels` is shared."""
    nodes, last = engine.nodes, max(levels, default=-1)
    done: dict[int, int] = {}

    def visit(u: int) -> int:
        level, low, high = nodes[u]
        if level > last:
            return u
        if u not in done:
            done[u] = rule(level, visit(low), visit(high))
            if not len(done) & CHECK_EVERY:
                engine.checkpoint(len(done))
        return done[u]

    try:
        return visit(f)
    finally:
        done.clear()  # `visit` refers to itself, so this would wait for the cycle collector
