"""From a draft to a network: every name is declared once, and the graph has no cycle."""

from __future__ import annotations

import re

from bdd.support.graphs import components
from lang.networks.draft import Draft, DraftTable, Piece
from lang.networks.network import Network, NetworkVariable
from lang.networks.probabilities import TableReader
from lang.support.errors import DiceError, clip, did_you_mean, quote
from lang.syntax.lexer import FIXED_WORDS

Tables = dict[NetworkVariable, DraftTable]

RESERVED = frozenset([*FIXED_WORDS, "Bool"])  # the last is a keyword of the original


def check(draft: Draft) -> Network:
    variables = _declare(draft)
    tables = _connect(draft, variables)
    # This keeps the file's order, except that a parent moves up to just before its first child.
    ordered = []
    for component in components(variables.values(), _parents, draft.tick):
        if len(component) > 1 or component[0] in component[0].parents:
            raise _cycle(draft, component, tables)
        ordered += component
    reader = TableReader(draft)
    for variable, table in tables.items():
        if table.rule:
            table.rule(variable)
        else:
            variable.rows = reader.rows(variable, table)
    return Network(list(variables.values()), ordered, draft.warnings() + reader.warnings())


def _declare(draft: Draft) -> dict[str, NetworkVariable]:
    if not draft.variables:
        raise draft.error("this network has no variables", 0)
    identifiers = _identifiers(_distinct(draft, [name for name, _ in draft.variables], "variable"))
    variables = {}
    for (name, offset), states in draft.variables:
        if not states:
            raise draft.error(f"{quote(name)} has no states", offset)
        names = _distinct(draft, states, "state")
        variables[name] = NetworkVariable(name, names, offset, identifiers[name])
    return variables


def _distinct(draft: Draft, names: list[Piece], what: str) -> tuple[str, ...]:
    seen: dict[str, int] = {}
    for name, offset in names:
        draft.tick()
        if not name:
            raise draft.error(f"this {what} has an empty name", offset)
        if name in seen:
            hint = f"the first is at {draft.source.place(seen[name])}"
            raise draft.error(f"the {what} {quote(name)} is repeated", offset, hint)
        seen[name] = offset
    return tuple(seen)


def _identifiers(names: tuple[str, ...]) -> dict[str, str]:
    """A Dice name for each. One that is valid already stays; the others give way to those."""
    stems = {name: re.sub(r"^(?=\d)|\W", "_", name) for name in names}
    identifiers = {name: name for name in names if stems[name] == name and name not in RESERVED}
    taken = {*identifiers, *RESERVED}
    suffixes: dict[str, int] = {}
    for name, stem in stems.items():
        if name not in identifiers:
            identifier = stem
            while identifier in taken:
                suffixes[stem] = suffixes.get(stem, 0) + 1
                identifier = f"{stem}_{suffixes[stem]}"
            identifiers[name] = identifier
            taken.add(identifier)
    return identifiers


def _connect(draft: Draft, variables: dict[str, NetworkVariable]) -> Tables:
    """Gives each variable its parents, and finds its table."""

    def find(piece: Piece, what: str) -> NetworkVariable:
        name, offset = piece
        if name not in variables:
            hint = did_you_mean(name, variables)
            raise draft.error(f"unknown {what} {quote(name)}", offset, hint)
        return variables[name]

    tables: Tables = {}
    for table in draft.tables:
        child = find(table.child, "variable")
        if child in tables:
            hint = f"the first is at {draft.source.place(tables[child].child[1])}"
            raise draft.error(f"{quote(child.name)} has a second table", table.child[1], hint)
        child.parents = [find(parent, "parent") for parent in table.parents]
        _distinct(draft, table.parents, "parent")
        tables[child] = table
    for variable in variables.values():
        if variable not in tables:
            raise draft.error(f"{quote(variable.name)} has no table", variable.offset)
    return tables


def _parents(variable: NetworkVariable) -> list[NetworkVariable]:
    return sorted(variable.parents, key=lambda parent: parent.offset)


def _cycle(draft: Draft, component: list[NetworkVariable], tables: Tables) -> DiceError:
    """Each of these has a parent among them, so going from child to parent must come round."""
    members, path = set(component), {component[0]: 0}
    child = component[0]
    while (parent := next(filter(members.__contains__, _parents(child)))) not in path:
        path[parent], child = len(path), parent
    names = [clip(v.name) for v in [parent, *reversed(list(path)[path[parent] :])]]
    arrows = " -> ".join(names if len(names) <= 10 else [*names[:5], "...", *names[-4:]])
    _, offset = tables[child].parents[child.parents.index(parent)]
    return draft.error(f"the network has a cycle: {arrows}", offset)
