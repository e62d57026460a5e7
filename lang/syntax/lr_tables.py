"""The grammar as LR tables. PLY builds a state's row when a program first comes to that state.

Most programs need a small part of the rows, and building all would slow every start. PLY's `yacc()`
builds them all, and hands out only a parser whose own loop is three times slower than ours. So this
module, and no other, uses the classes behind it. PLY 4 changes them, hence `ply<4` in setup.cfg.
"""

from __future__ import annotations

from _thread import allocate_lock
from typing import Any

from ply import yacc

from lang.syntax import grammar, lexer

TERMINALS = sorted({*lexer.FIXED_WORDS.values(), *lexer.RULES} - {"COMMENT"})

# A row for each state, empty until it is built. A positive move shifts into that state, a negative
# one reduces by that rule, and zero accepts.
MOVES: list[dict[str, int]] = []
GOTO: dict[str, dict[int, int]] = {name: {} for name, _, _ in grammar.RULES}
REDUCTIONS = {
    -number: (GOTO[name], len(symbols), build)
    for number, (name, symbols, build) in enumerate(grammar.RULES, 1)
}


class _EmptyRow(dict[str, int]):
    """The first look into it has the real row put in its place."""

    def __init__(self, state: int) -> None:
        self.state = state

    def __missing__(self, kind: str) -> int:
        return row(self.state)[kind]


class _Generator(yacc.LRGeneratedTable):  # type: ignore[misc]
    """Shows PLY one state at a time. A state is known by its *kernel*: its items before closure."""

    def __init__(self, rules: Any) -> None:
        self.kernels: list[list[Any]] = []
        self.states: dict[frozenset[Any], int] = {}
        self.items: list[Any] = []  # of the state at hand
        self.successors: dict[str, list[Any]] = {}  # the kernel that each symbol leads to from it
        super().__init__(rules, "SLR")  # which, unlike LALR, needs no other state for a row
        self.state_of([rules.Productions[0].lr_next])

    def state_of(self, kernel: list[Any]) -> int:
        if (key := frozenset(kernel)) not in self.states:
            MOVES.append(_EmptyRow(len(MOVES)))
            self.kernels.append(kernel)
            self.states[key] = len(self.kernels) - 1
        return self.states[key]

    def build_row(self, state: int) -> None:
        self.items, self.successors = self.lr0_closure(self.kernels[state]), {}
        for item in self.items:
            if moved := item.lr_next:
                self.successors.setdefault(moved.lr_before, []).append(moved)
        self.lr0_cidhash = {id(k): self.state_of(k) for k in self.successors.values()}
        self.lr_parse_table()
        for name, target in self.lr_goto[0].items():
            GOTO[name][state] = target
        MOVES[state] = self.lr_action[0]

    # What PLY's `lr_parse_table` asks for

    def lr0_items(self) -> list[list[Any]]:
        return [self.items]

    def lr0_goto(self, items: list[Any], symbol: str) -> list[Any] | None:
        return self.successors.get(symbol)


def _rules() -> Any:
    rules = yacc.Grammar(TERMINALS)
    for level, (associativity, *kinds) in enumerate(grammar.PRECEDENCE, 1):
        for kind in kinds:
            rules.set_precedence(kind, associativity, level)
    for name, symbols, _ in grammar.RULES:
        words = [repr(x) if x in lexer.PUNCTUATION else x for x in symbols]
        rules.add_production(name, words + ["%prec", "SELECT"] * (symbols[:1] == ["MINUS"]))
    rules.set_start("program")
    return rules


TABLES = _Generator(_rules())
_LOCK = allocate_lock()


def row(state: int) -> dict[str, int]:
    with _LOCK:
        if not MOVES[state]:
            TABLES.build_row(state)
    return MOVES[state]
