"""From tokens to a syntax tree.

PLY builds the LR tables of the grammar, and the textbook shift-reduce loop runs them. PLY's own
loop wraps every symbol in an object and is three times slower, which matters on big programs.
"""

from __future__ import annotations

import marshal
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.util import cache_from_source
from itertools import islice
from typing import Any

from bdd.support.limits import Tick, no_tick
from lang.support.errors import DiceError, Source
from lang.syntax import grammar, lexer
from lang.syntax.tree import Program

BATCH = 2000  # tokens from one tick to the next

Precedence = tuple[tuple[str, ...], ...]  # for each level, its associativity and its kinds of token
Rows = list[dict[str, int]]  # one for each state


def lr_tables(productions: Sequence[str], precedence: Precedence) -> tuple[Rows, Rows]:
    """The moves and the gotos of a grammar, whose start symbol is that of its first production.

    A positive move shifts into that state, a negative one reduces by that rule, and zero accepts.
    """
    from ply import yacc  # version 4 has other classes, so setup.cfg asks for version 3

    rules = yacc.Grammar([word for word in " ".join(productions).split() if word.isupper()])
    for level, (associativity, *kinds) in enumerate(precedence, 1):
        for kind in kinds:
            rules.set_precedence(kind, associativity, level)
    for name, _, *symbols in map(str.split, productions):
        rules.add_production(name, [repr(x) if x in lexer.PUNCTUATION else x for x in symbols])
    rules.set_start()
    tables = yacc.LRGeneratedTable(rules, "SLR")
    assert not tables.sr_conflicts and not tables.rr_conflicts, "the grammar is ambiguous"
    return list(tables.lr_action.values()), list(tables.lr_goto.values())


def cached_tables(path: str, productions: list[str], precedence: Precedence) -> tuple[Rows, Rows]:
    """Building the tables would add a fifth to every start, so they are kept with the bytecode."""
    with suppress(OSError, EOFError, ValueError, TypeError), open(path, "rb") as file:
        built_for, (moves, gotos) = marshal.loads(file.read())
        if built_for == (productions, precedence):
            return moves, gotos
    tables = lr_tables(productions, precedence)
    if not sys.dont_write_bytecode:
        with suppress(OSError), open(path, "wb") as file:  # half a file only fails to load
            marshal.dump(((productions, precedence), tables), file)
    return tables


class Unexpected(Exception):
    """A `token` that the grammar does not allow here, and the kinds that were `expected`."""

    def __init__(self, token: lexer.Token, expected: set[str]) -> None:
        self.token, self.expected = token, expected


class LRParser:
    def __init__(self, name: str, rules: Sequence[grammar.Rule], precedence: Precedence) -> None:
        path = cache_from_source(os.path.join(os.path.dirname(__file__), f"{name}_tables.py"))
        self.moves, self.gotos = cached_tables(path, [text for text, _ in rules], precedence)
        self.reductions = {}
        for number, (production, build) in enumerate(rules, 1):
            symbol, _, *parts = production.partition("%prec")[0].split()
            self.reductions[-number] = symbol, len(parts), build

    def run(self, tokens: Iterator[tuple[str, lexer.Token]], tick: Tick = no_tick) -> Any:
        """What the start symbol's rule builds. Raises Unexpected."""
        moves, gotos, reductions = self.moves, self.gotos, self.reductions
        # The stack: `top` moves and the lists only grow, which is much quicker than popping.
        states, top, state, kind = [0, 0], 0, 0, ""
        values: list[Any] = [None, None]
        try:
            while kind != lexer.END:
                tick()
                room = top + BATCH + 2 - len(states)
                states += [0] * room
                values += [None] * room
                for kind, token in islice(tokens, BATCH):
                    move = moves[state][kind]
                    while move < 0:
                        name, size, build = reductions[move]
                        if size == 1:  # most reductions
                            values[top] = build(values[top])
                        else:
                            top -= size - 1
                            values[top] = build(*values[top : top + size])
                        states[top] = state = gotos[states[top - 1]][name]
                        move = moves[state][kind]
                    top += 1
                    states[top] = state = move
                    values[top] = token
        except KeyError:
            expected = {kind for kind in moves[state] if self.can_follow(states[: top + 1], kind)}
            raise Unexpected(token, expected) from None
        return values[1]

    def can_follow(self, states: list[int], kind: str) -> bool:
        """Whether the parser, in these states, would get as far as shifting such a token."""
        while (move := self.moves[states[-1]].get(kind)) is not None and move < 0:
            name, size, _ = self.reductions[move]
            del states[len(states) - size :]
            states.append(self.gotos[states[-1]][name])
        return move is not None


DICE = LRParser("dice", grammar.RULES, grammar.PRECEDENCE)


def parse(source: Source, tick: Tick = no_tick) -> Program:
    try:
        program: Program = DICE.run(lexer.scan(source.text, tick), tick)
    except Unexpected as fault:
        from lang.syntax.near_misses import syntax_error

        raise syntax_error(source, fault.token, fault.expected) from None
    except DiceError as fault:
        from lang.syntax.near_misses import slip

        fault.source, fault.hint = source, slip(source, fault.offset or 0) or fault.hint
        raise
    return program
