"""Mutants by rule: each differs from the source in one expression or statement on one line."""

from __future__ import annotations

import ast
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

OTHER_OPERATOR: dict[type, type] = {
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Add,
    ast.Div: ast.Mult,
    ast.Pow: ast.Mult,
    ast.RShift: ast.LShift,
    ast.Eq: ast.NotEq,
    ast.Gt: ast.GtE,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
}
# Names that are easily taken for each other. They have the same type, so the mutant still runs.
TWINS = [
    ("TRUE", "FALSE"),
    ("a", "b"),
    ("x", "y"),
    ("low", "high"),
    ("first", "second"),
    ("then", "otherwise"),
    ("accept", "own"),
    ("shift_left", "shift_right"),
    ("less", "equal"),
]
OTHER_NAME = dict(TWINS) | {b: a for a, b in TWINS}


class Mutant(NamedTuple):
    """`name` has the function, the line within it and its new text. `number` is the line's in the
    whole `source`."""

    name: str
    number: int
    source: str


def mutants(source: str) -> list[Mutant]:
    lines, found = source.split("\n"), {}
    for function in ast.walk(ast.parse(source)):
        if not isinstance(function, ast.FunctionDef):
            continue
        for node in [inner for statement in function.body for inner in ast.walk(statement)]:
            if not isinstance(node, ast.expr | ast.stmt) or node.lineno != node.end_lineno:
                continue
            line = lines[node.lineno - 1]
            for change in _changes(node):
                text = line[: node.col_offset] + change + line[node.end_col_offset :]
                whole = "\n".join([*lines[: node.lineno - 1], text, *lines[node.lineno :]])
                name = f"{function.name}+{node.lineno - function.lineno}: {text.strip()}"
                found[name] = Mutant(name, node.lineno, whole)
    return sorted(found.values(), key=lambda mutant: mutant.number)


def _changes(node: ast.expr | ast.stmt) -> Iterator[str]:
    match node:
        case ast.Assign() | ast.Expr(value=ast.Call()):
            yield "pass"
        case ast.Name(ctx=ast.Load()) if node.id in OTHER_NAME:
            yield OTHER_NAME[node.id]
        case ast.Constant(value=int() as n) if not isinstance(n, bool):
            yield from (str(n + 1), str(n - 1))
        case ast.BinOp():
            yield _with(node, op=OTHER_OPERATOR[type(node.op)]())
            yield from (_with(node.left), _with(node.right))
            if isinstance(node.op, ast.Sub | ast.Div):
                yield _with(node, left=node.right, right=node.left)
        case ast.UnaryOp(op=ast.Invert()) | ast.Call(func=ast.Name(id="reversed")):
            yield _with(node.operand if isinstance(node, ast.UnaryOp) else node.args[0])
        case ast.Compare():
            yield _with(node, ops=[OTHER_OPERATOR[type(node.ops[0])]()])
            yield from ("True", "False")
        case ast.IfExp():
            yield from (_with(node.body), _with(node.orelse))
        case ast.Call(args=[*others, first, second]):
            yield _with(node, args=[*others, second, first])
        case ast.List(elts=[first, second]):
            yield _with(node, elts=[second, first])


def _with(node: ast.expr, **fields: object) -> str:
    """The text of a node, with other values in some fields."""
    changed = copy(node)
    vars(changed).update(fields)
    is_loose = isinstance(node, ast.BinOp | ast.IfExp)
    return f"({ast.unparse(changed)})" if is_loose else ast.unparse(changed)
