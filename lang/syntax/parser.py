"""From tokens to a syntax tree.

PLY turns the grammar into LR tables, in memory. The textbook shift-reduce loop below runs them:
PLY's own loop wraps every symbol in an object, and parsing is most of the time on big programs.
"""

from __future__ import annotations

from itertools import islice
from typing import Any

from ply import yacc

from bdd.support.limits import Tick, no_tick
from lang.support.errors import DiceError, Source
from lang.syntax import grammar, lexer
from lang.syntax.tree import Program

BATCH = 2000  # tokens from one tick to the next
TERMINALS = sorted({*lexer.FIXED_WORDS.values(), *lexer.RULES} - {"COMMENT"})


def _tables() -> Any:
    rules = yacc.Grammar(TERMINALS)
    for level, (associativity, *kinds) in enumerate(grammar.PRECEDENCE, 1):
        for kind in kinds:
            rules.set_precedence(kind, associativity, level)
    for name, symbols, _ in grammar.RULES:
        rules.add_production(name, [repr(x) if x in lexer.PUNCTUATION else x for x in symbols])
    rules.set_start("program")
    return yacc.LRGeneratedTable(rules, "SLR")  # enough here, and twice as quick as LALR


TABLES = _tables()
# A positive move shifts into that state, a negative one reduces by that rule, and zero accepts.
MOVES: list[dict[str, int]] = list(TABLES.lr_action.values())
GOTO = {
    name: {state: row[name] for state, row in TABLES.lr_goto.items() if name in row}
    for name in {name for name, _, _ in grammar.RULES}
}
REDUCTIONS = {
    -number: (GOTO[name], len(symbols), build)
    for number, (name, symbols, build) in enumerate(grammar.RULES, 1)
}


def parse(source: Source, tick: Tick = no_tick) -> Program:
    tokens = lexer.scan(source.text)
    # The stack: `top` moves and the lists only grow, which is much quicker than popping.
    states, top, kind = [0, 0], 0, ""
    values: list[Any] = [None, None]
    try:
        while kind != lexer.END:
            tick()
            room = top + BATCH + 2 - len(states)
            states += [0] * room
            values += [None] * room
            for (kind, word), offset in islice(tokens, BATCH):
                move = MOVES[states[top]][kind]
                while move < 0:
                    goto, size, build = REDUCTIONS[move]
                    if size == 1:  # most reductions
                        values[top] = build(values[top])
                    else:
                        top -= size - 1
                        values[top] = build(*values[top : top + size])
                    states[top] = state = goto[states[top - 1]]
                    move = MOVES[state][kind]
                top += 1
                states[top] = move
                values[top] = word, offset
    except KeyError:
        from lang.syntax.near_misses import syntax_error

        del states[top + 1 :], values[top + 1 :]
        expected = {other for other in [*TERMINALS, lexer.END] if _can_follow(states, other)}
        raise syntax_error(source, (word, offset), expected, values) from None
    except DiceError as fault:
        fault.source = source
        raise
    program: Program = values[1]
    return program


def _can_follow(states: list[int], kind: str) -> bool:
    """Whether the parser, in these states, would get as far as shifting a token of this kind."""
    states = states.copy()
    while (move := MOVES[states[-1]].get(kind)) is not None and move < 0:
        goto, size, _ = REDUCTIONS[move]
        del states[len(states) - size :]
        states.append(goto[states[-1]])
    return move is not None
