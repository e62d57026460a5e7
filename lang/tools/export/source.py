"""A question as a Dice program of its own: evidence becomes `observe`, and the query the result."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterator

from bdd.support.textfile import printable
from compile.core.printer import exact_text
from lang.answers.evidence import Observation
from lang.answers.values import Key, short
from lang.engines.lowered_question import LoweredQuestion
from lang.support.options import Options, spelled
from lang.syntax import tree as s
from lang.syntax.printer import unparse
from lang.syntax.types import NUM, IntType, ListType, PairType, Type, pair_type


def dice_source(question: LoweredQuestion, parenthesise: bool = False) -> str:
    model, comments = question.model, run_with(question.model.options)
    for name, states in model.states.items():
        numbered = ", ".join([f"{i} = {_quoted(state)}" for i, state in enumerate(states)])
        comments += printable(f"// {model.names[name].name} is {_quoted(name)}: {numbered}") + "\n"
    return comments + unparse(_program(question), parenthesise)


def run_with(options: Options) -> str:
    """The comment that names the bounds, unless they are the usual ones."""
    usual, bounds = Options(), (options.recursion_limit, options.max_list_length)
    if bounds == (usual.recursion_limit, usual.max_list_length):
        return ""
    return "// Run with --recursion-limit {} --max-list-length {}\n".format(*map(spelled, bounds))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _program(question: LoweredQuestion) -> s.Program:
    program = question.model.program
    result = program.result
    own = program.body.bindings if isinstance(program.body, s.Let) else deque()
    unused, names = "_", {binding.name for binding in own}
    while unused in names:
        unused += "_"
    observed: dict[s.Binding, list[s.Binding]] = {}
    for given in question.evidence:
        observation = s.Unary(0, 0, "observe", _condition(given))
        observed.setdefault(given.name, []).append(s.Binding(0, unused, observation))
    bindings = deque([step for binding in own for step in (binding, *observed.get(binding, ()))])
    t = program.body.type
    if question.query:
        if not all([isinstance(part, s.Name) for part in s.components(result)]):  # it may observe
            bindings.append(s.Binding(0, unused, result))
        *others, last = question.query
        result, t = _name(last), last.type
        for binding in reversed(others):
            result, t = s.Pair(0, 0, _name(binding), result), pair_type(binding.type, t)
    if question.keys:
        result = _equals(result, t, tuple([number for key in question.keys for number in key]))
    body = s.Let(0, 0, bindings, result) if bindings else result
    return s.Program(program.functions, body, program.parameters)


def _condition(given: Observation) -> s.Expr:
    test, *others = [_equals(_name(given.name), given.name.type, key) for key in given.keys]
    for other in others:
        test = s.Binary(0, 0, "||", 0, test, other)
    test = s.Unary(0, 0, "!", test) if given.negated else test
    flip = s.Draw(0, 0, "flip", (exact_text(given.chance),))
    return s.Binary(0, 0, "||", 0, test, flip) if given.chance else test


def _name(binding: s.Binding) -> s.Expr:
    return s.Name(0, 0, binding.name)


def _equals(e: s.Expr, t: Type, key: Key) -> s.Expr:
    value = _literal(t, iter(key))
    if isinstance(value, s.Boolean):  # the original has no `==` on Booleans
        return e if value.value else s.Unary(0, 0, "!", e)
    return s.Binary(0, 0, "==", 0, e, value)


def _literal(t: Type, key: Iterator[int]) -> s.Expr:
    if isinstance(t, PairType):
        return s.Pair(0, 0, _literal(t.first, key), _literal(t.second, key))
    if isinstance(t, ListType):
        items = [_literal(t.item, key) for _ in range(next(key))]
        return s.List(0, 0, items, None if items else t)
    if isinstance(t, IntType):
        return s.Integer(0, 0, t.width, next(key))
    if t is NUM:
        return s.Decimal(0, 0, short(next(key)))  # it is only printed, and only after `==`
    return s.Boolean(0, 0, not next(key))
