"""From tokens to a syntax tree.

PLY turns the grammar into LR tables, in memory. The textbook shift-reduce loop below runs them:
PLY's own loop wraps every symbol in an object, and parsing is most of the time on big programs.
"""

from __future__ import annotations

from itertools import islice
from typing import Any

from ply import yacc

from bdd.limits import Tick, no_tick
from lang import grammar, lexer
from lang.errors import DiceError, Source
from lang.syntax import Program

TERMINALS = sorted({*lexer.FIXED_WORDS.values(), *lexer.RULES} - {"COMMENT"})


def _tables() -> Any:
    rules = yacc.Grammar(TERMINALS)
    for level, (associativity, *kinds) in enumerate(grammar.PRECEDENCE, 1):
        for kind in kinds:
            rules.set_precedence(kind, associativity, level)
    for name, symbols, _ in grammar.RULES:
        rules.add_production(name, [repr(x) if x in lexer.PUNCTUATION else x for x in symbols])
    rules.set_start("program")
    return yacc.LRGeneratedTable(rules, "SLR")  # enough for this grammar, and twice as quick as LALR


TABLES = _tables()
# A positive move shifts into that state, a negative one reduces by that rule, and zero accepts.
MOVES: list[dict[str, int]] = list(TABLES.lr_action.values())
GOTO: list[dict[str, int]] = list(TABLES.lr_goto.values())
REDUCTIONS = {
    -number: (name, len(symbols), build)
    for number, (name, symbols, build) in enumerate(grammar.RULES, 1)
}


def parse(source: Source, tick: Tick = no_tick) -> Program:
    kinds, tokens = lexer.tokenize(source.text)
    stream = zip(kinds, tokens, strict=True)
    state, states = 0, [0]
    values: list[Any] = []
    try:
        for _ in range(0, len(kinds), 10_000):
            tick()
            for kind, token in islice(stream, 10_000):
                move = MOVES[state][kind]
                while move < 0:
                    name, size, build = REDUCTIONS[move]
                    if size == 1:  # most reductions, and much cheaper without the slices
                        values[-1] = build(values[-1])
                        state = states[-1] = GOTO[states[-2]][name]
                    else:
                        rest = len(values) - size
                        values[rest:] = (build(*values[rest:]),)
                        state = GOTO[states[rest]][name]
                        states[rest + 1 :] = (state,)
                    move = MOVES[state][kind]
                state = move
                states.append(state)
                values.append(token)
    except KeyError:
        from lang.near_misses import syntax_error

        expected = {other for other in [*TERMINALS, lexer.END] if _can_follow(states, other)}
        raise syntax_error(source, tokens, tokens.index(token), expected, values) from None
    except DiceError as fault:
        fault.source = source
        raise
    program: Program = values[0]
    return program


def _can_follow(states: list[int], kind: str) -> bool:
    """Whether the parser, in these states, would get as far as shifting a token of this kind."""
    states = states.copy()
    while (move := MOVES[states[-1]].get(kind)) is not None and move < 0:
        name, size, _ = REDUCTIONS[move]
        del states[len(states) - size :]
        states.append(GOTO[states[-1]][name])
    return move is not None
