"""XDSL, the format of GeNIe and SMILE.

<cpt id="Rain"> <state id="yes"/> <state id="no"/> <parents>Cloudy</parents>
  <probabilities>0.8 0.2 0.2 0.8</probabilities> </cpt>

A `deterministic` or `noisymax` node has a rule in the place of the numbers.
"""

from __future__ import annotations

import re
from functools import partial

from lang.networks.draft import Draft, DraftTable, Piece, intervals, labelled
from lang.networks.network import NetworkVariable
from lang.networks.noisy_max import NoisyMax, certain
from lang.networks.probabilities import TableReader
from lang.networks.xmltree import Element
from lang.support.errors import counted, quote
from lang.syntax.numbers import sums_to_one

_UNSUPPORTED = {
    "DECISION": "decision",
    "UTILITY": "utility",
    "MAU": "utility",
    "EQUATION": "continuous",
}
_BY_AGRUM = re.compile(r"<!--\s*This network was created by (?:py)?agrum", re.IGNORECASE)
_AGRUM_ORDER = (
    "pyAgrum lets the first parent vary fastest, unlike GeNIe, so the tables were read that way; "
    "but a file from GeNIe that pyAgrum merely saved again is still in GeNIe's order, and for that "
    "you must delete this comment"
)
_RULES = "the tables of such nodes"


def read_xdsl(draft: Draft, root: Element) -> None:
    for dynamic in root.all("DYNAMIC"):
        hint = "unroll it in GeNIe, and save the result"
        raise draft.error("a dynamic network is not supported", dynamic.offset, hint)
    by_agrum = _BY_AGRUM.search(draft.source.text, 0, root.offset)
    for node in root.only("NODES").children:
        draft.tick()
        name = node.attributes.get("ID", "").strip(), node.offset
        parents = _words(node, "PARENTS")
        table = DraftTable(name, parents)
        if node.tag == "CPT":
            table.flat = [node.only("PROBABILITIES").content()]
            if by_agrum and len(parents) > 1:
                parents.reverse()
                draft.doubts[_AGRUM_ORDER] = [by_agrum.start()]
        elif node.tag == "DETERMINISTIC":
            table.rule = partial(_deterministic, draft, node)
        elif node.tag == "NOISYMAX":
            table.rule = partial(_noisy_max, draft, node)
        elif node.tag in _UNSUPPORTED:
            raise draft.unsupported(name[0], _UNSUPPORTED[node.tag], node.offset)
        else:
            hint = "make it a general chance node in GeNIe"
            raise draft.unsupported(name[0], node.tag.lower(), node.offset, hint)
        states = [(s.attributes.get("ID", "").strip(), s.offset) for s in node.all("STATE")]
        draft.variables.append((name, labelled(states, intervals(_words(node, "INTERVALS")))))
        draft.tables.append(table)


def _words(node: Element, tag: str) -> list[Piece]:
    """Those of an element that may be left out."""
    text, offset = node.only(tag).content() if node.all(tag) else ("", 0)
    return [(word[0], offset + word.start()) for word in re.finditer(r"\S+", text)]


def _require_count(element: Element, found: int, needed: int, what: str) -> None:
    if found != needed:
        raise element.error(
            f"this <{element.tag}> has {counted(found, what)}, but needs {needed:,}"
        )


def _deterministic(draft: Draft, node: Element, variable: NetworkVariable) -> None:
    """Each row is given by the one state that it allows."""
    draft.fill(_RULES, variable, variable.row_count(), node.offset)
    results, states = _words(node, "RESULTINGSTATES"), variable.states
    _require_count(node.only("RESULTINGSTATES"), len(results), variable.row_count(), "state")
    variable.rows = []
    for result in results:
        draft.tick()
        if result[0] not in states:
            raise draft.no_state(variable, result)
        variable.rows.append(certain(states.index(result[0]), len(states)))


def _noisy_max(draft: Draft, node: Element, variable: NetworkVariable) -> None:
    """`<parameters>` has a distribution for each state of each parent, and then the leak's.

    `<strengths>` lists the numbers of each parent's states, in the order of their distributions.
    Without it, that is the order in which the states are declared.
    """
    element, width = node.only("PARAMETERS"), len(variable.states)
    numbers = TableReader(draft).numbers(element.content())
    causes = sum([len(parent.states) for parent in variable.parents])
    _require_count(element, len(numbers), width * (causes + 1), "number")
    written = [numbers[i : i + width] for i in range(0, len(numbers), width)]
    if not all(map(sums_to_one, written)):
        message = f"a distribution in the parameters of {quote(variable.name)} does not sum to 1"
        raise element.error(message)
    strengths = [word for word, _ in _words(node, "STRENGTHS")]
    if strengths:
        _require_count(node.only("STRENGTHS"), len(strengths), causes, "number")
    draws, start = [], 0
    for parent in variable.parents:
        states = [str(state) for state in range(len(parent.states))]
        stop = start + len(states)
        own = dict(zip(strengths[start:stop] or states, written[start:stop], strict=True))
        if own.keys() != set(states):
            message = f"the strengths of {quote(parent.name)} must be 0 to {states[-1]}, each once"
            raise node.only("STRENGTHS").error(message)
        draws.append([own[state] for state in states])
        start = stop
    variable.noisy_max = NoisyMax(draws, written[-1], draft.tick)
    # With few parents, the table itself has fewer rows than the links of a chain.
    variable.is_chain = bool(causes) and width * causes < variable.row_count()
    draft.fill(_RULES, variable, min(width * causes, variable.row_count()), node.offset)
