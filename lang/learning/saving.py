"""A model with new values: a program as it was written, or a network as BIF."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from lang.answers.checked import CheckedModel
from lang.networks.network import Network
from lang.support.errors import clip
from lang.syntax.lexer import RULES

Values = Mapping[str, Sequence[float]]

_COMMENT_OR_NUMBER = re.compile(
    r"{COMMENT}|({NUMBER})(?:((?:\s|{COMMENT})*+)/((?:\s|{COMMENT})*+){NUMBER})?".format_map(RULES)
)
_FOR_AGRUM = re.compile(  # a word or a whole number, but no keyword
    r"(?!(?:network|variable|probability|property|type|discrete|default|table)$)"
    r"(?![0-9]+[eE]-?[0-9]+$)(?:-?[0-9]+|[0-9]*[A-Za-z_][A-Za-z0-9_.%-]*)"
)


def portability(model: CheckedModel) -> list[str]:
    """A warning if the saved network has a name that pyAgrum's BIF has no spelling for."""
    names = [word for name, states in model.states.items() for word in (name, *states)]
    odd = [name for name in names if not _FOR_AGRUM.fullmatch(name)]
    message = "pyAgrum will not read the saved file, for it allows no name like '{}' in BIF"
    message += "; pgmpy may fail on it too"
    return [model.source.warning(message.format(clip(name))) for name in odd[:1]]


def saved(model: CheckedModel, values: Values) -> str:
    if model.network:
        return _bif(model.network, values)
    text, parts, end = model.source.text, list[str](), 0
    for p in model.program.parameters:
        numbers = iter(values[p.name][not p.is_list :])
        for old in _COMMENT_OR_NUMBER.finditer(text, *p.span):
            if old[1]:
                inside = (old[2] or "") + (old[3] or "")  # of a fraction, there may be a comment
                parts += (text[end : old.start()], repr(next(numbers)), inside * ("//" in inside))
                end = old.end()
    return "".join(parts) + text[end:]


def _bif(network: Network, values: Values) -> str:
    lines = ["network fitted {", "}"]
    for v in network.variables:
        states = f"  type discrete [ {len(v.states)} ] {{ {_names(v.states)} }};"
        lines += [f"variable {_names([v.name])} {{", states, "}"]
    for v in network.variables:
        given = f" | {_names([parent.name for parent in v.parents])}" if v.parents else ""
        lines.append(f"probability ( {_names([v.name])}{given} ) {{")
        for (name, _), states_given in zip(v.named_rows(), v.conditions(), strict=True):
            label = f"({_names(states_given)})" if v.parents else "table"
            lines.append(f"  {label} {', '.join(map(repr, values[name]))};")
        lines.append("}")
    return "\n".join([*lines, ""])


def _names(names: Sequence[str]) -> str:
    """Other tools know no quotation marks, so only a name that needs them gets them."""
    quoted = ['"' + re.sub(r'(["\\])', r"\\\1", name) + '"' for name in names]
    pairs = zip(names, quoted, strict=True)
    return ", ".join([name if re.fullmatch(r"[\w.%+-]+", name) else own for name, own in pairs])
