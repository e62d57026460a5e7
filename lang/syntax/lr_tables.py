"""The grammar as LR tables, which PLY builds in memory at each start.

PLY's `yacc()` hands out only a parser, whose own loop is three times slower than ours. So this
module, and no other, uses the classes behind it. PLY 4 changes them, hence `ply<4` in setup.cfg.
"""

from __future__ import annotations

from typing import Any

from ply import yacc

from lang.syntax import grammar, lexer

TERMINALS = sorted({*lexer.FIXED_WORDS.values(), *lexer.RULES} - {"COMMENT"})


class _Generator(yacc.LRGeneratedTable):  # type: ignore[misc]
    """PLY scans all of a state's items for each symbol. This sorts them by their next one, once."""

    def __init__(self, rules: Any) -> None:
        self.by_symbol: dict[int, dict[str, list[Any]]] = {}
        super().__init__(rules, "SLR")  # enough here, and twice as quick as LALR

    def lr0_goto(self, items: list[Any], symbol: str) -> Any:
        groups = self.by_symbol.get(id(items))
        if groups is None:
            groups = self.by_symbol[id(items)] = {}
            for item in items:
                if item.lr_next:
                    groups.setdefault(item.lr_next.lr_before, []).append(item)
        return super().lr0_goto(groups[symbol], symbol) if symbol in groups else None


def _tables() -> Any:
    rules = yacc.Grammar(TERMINALS)
    for level, (associativity, *kinds) in enumerate(grammar.PRECEDENCE, 1):
        for kind in kinds:
            rules.set_precedence(kind, associativity, level)
    for name, symbols, _ in grammar.RULES:
        rules.add_production(name, [repr(x) if x in lexer.PUNCTUATION else x for x in symbols])
    rules.set_start("program")
    return _Generator(rules)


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
