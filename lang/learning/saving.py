"""A model with new values: a program as it was written, or a network as BIF."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence

from lang.answers.checked import CheckedModel
from lang.networks.network import Network
from lang.support.errors import quote
from lang.syntax.lexer import RULES

Values = Mapping[str, Sequence[float]]

_COMMENT_OR_NUMBER = re.compile(
    r"{COMMENT}|({NUMBER})(?:((?:\s|{COMMENT})*+)/((?:\s|{COMMENT})*+){NUMBER})?".format_map(RULES)
)
_AGRUM_WORD = re.compile(
    r"(?!(?:network|variable|probability|property|type|discrete|default|table)$)"
    r"(?![0-9]+[eE])[0-9]*[A-Za-z_][A-Za-z0-9_.%-]*"
)


def check_saving(model: CheckedModel) -> list[str]:
    """Raises LimitError if a table is too large to save. Warns if pyAgrum's BIF has no spelling for
    a name: it takes a plain word, and for a state also a whole number."""
    names = []
    for v in model.network.variables if model.network else ():
        if v.rows:
            names += [v.name, *[s for s in v.states if not re.fullmatch("[-+]?[0-9]+", s)]]
    for name in names:
        if not _AGRUM_WORD.fullmatch(name):
            message = (
                f"pyAgrum will not read the saved file, for it allows no name like {quote(name)}"
            )
            return [model.source.warning(f"{message} in BIF; pgmpy may fail on it too")]
    return []


def saved(model: CheckedModel, values: Values, held: Container[str]) -> str:
    """A `held` parameter of a program stays exact: 1/3 does not become 0.3333333333333333."""
    if model.network:
        return _bif(model.network, values)
    text, parts, end = model.source.text, list[str](), 0
    for p in model.program.parameters:
        learnt = values[p.name] if p.is_list else values[p.name][1:]
        numbers = iter(p.probabilities if p.name in held else map(repr, learnt))
        for old in _COMMENT_OR_NUMBER.finditer(text, *p.span):
            if old[1]:
                parts += (text[end : old.start()], next(numbers))
                around_the_bar = (old[2] or "") + (old[3] or "")
                if "//" in around_the_bar:  # a comment inside a fraction is kept
                    parts.append(around_the_bar)
                end = old.end()
    return "".join(parts) + text[end:]


def _bif(network: Network, values: Values) -> str:
    lines = ["network fitted {", "}"]
    for v in network.variables:
        states = f"  type discrete [ {len(v.states)} ] {{ {_names(v.states)} }};"
        lines += [f"variable {_name(v.name)} {{", states, "}"]
    for v in network.variables:
        given = f" | {_names([parent.name for parent in v.parents])}" if v.parents else ""
        lines.append(f"probability ( {_name(v.name)}{given} ) {{")
        for i, states_given in enumerate(v.conditions()):
            label = f"({_names(states_given)})" if v.parents else "table"
            lines.append(f"  {label} {', '.join(map(repr, values[v.row_name(i)]))};")
        lines.append("}")
    return "\n".join([*lines, ""])


def _names(names: Sequence[str]) -> str:
    return ", ".join(map(_name, names))


def _name(name: str) -> str:
    """Other tools know no quotation marks, so only a name that needs them gets them."""
    if re.fullmatch(r"[\w.%+-]+", name):
        return name
    return '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'
