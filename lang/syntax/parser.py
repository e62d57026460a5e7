"""From tokens to a syntax tree.

The textbook shift-reduce loop runs the `lr_tables`.
PLY's own loop wraps every symbol in an object, and parsing is most of the time on big programs.
"""

from __future__ import annotations

from itertools import islice
from typing import Any

from bdd.support.limits import Tick, no_tick
from lang.support.errors import DiceError, Source
from lang.syntax import lexer
from lang.syntax.lr_tables import MOVES, REDUCTIONS, TERMINALS, row
from lang.syntax.tree import Program

BATCH = 2000  # tokens from one tick to the next


def parse(source: Source, tick: Tick = no_tick) -> Program:
    tokens = lexer.scan(source.text, tick)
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
                move = MOVES[state][kind]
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
                states[top] = state = move
                values[top] = token
    except KeyError:
        from lang.syntax.near_misses import syntax_error

        del states[top + 1 :]
        expected = {other for other in [*TERMINALS, lexer.END] if _can_follow(states, other)}
        raise syntax_error(source, token, expected) from None
    except DiceError as fault:
        from lang.syntax.near_misses import slip

        fault.source, fault.hint = source, slip(source, fault.offset or 0) or fault.hint
        raise
    program: Program = values[1]
    return program


def _can_follow(states: list[int], kind: str) -> bool:
    """Whether the parser, in these states, would get as far as shifting a token of this kind."""
    states = states.copy()
    while (move := row(states[-1]).get(kind)) is not None and move < 0:
        goto, size, _ = REDUCTIONS[move]
        del states[len(states) - size :]
        states.append(goto[states[-1]])
    return move is not None
