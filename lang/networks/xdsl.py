"""XDSL, the format of GeNIe and SMILE.

<cpt id="Rain"> <state id="yes"/> <state id="no"/> <parents>Cloudy</parents>
  <probabilities>0.8 0.2 0.2 0.8</probabilities> </cpt>

A `deterministic` or `noisymax` node has a rule in the place of the numbers, and is written out.
"""

from __future__ import annotations

import re
from decimal import Decimal, localcontext
from functools import partial

from bdd.support.numerals import wide_context
from lang.networks.draft import Draft, Piece, Table, quote
from lang.networks.network import Variable
from lang.networks.probabilities import TableReader, row_count
from lang.networks.xmltree import Element
from lang.support.errors import clip, counted, did_you_mean
from lang.syntax.numbers import sums_to_one

DIGITS = 1000  # of a noisy-MAX product: enough for it to be exact, if its numbers were floats

_UNSUPPORTED = {"DECISION": "decision", "UTILITY": "utility", "MAU": "utility"}
_UNSUPPORTED["EQUATION"] = "continuous"
_BY_AGRUM = re.compile(r"<!--\s*This network was created by (?:py)?agrum", re.IGNORECASE)


def read_xdsl(draft: Draft, root: Element) -> None:
    for dynamic in root.all("DYNAMIC"):
        hint = "unroll it in GeNIe, and save the result"
        raise draft.error("a dynamic network is not supported", dynamic.offset, hint)
    by_agrum = _BY_AGRUM.search(draft.source.text, 0, root.offset)
    for node in root.only("NODES").children:
        draft.tick()
        name = node.attributes.get("ID", "").strip(), node.offset
        parents = _words(node.only("PARENTS").content()) if node.all("PARENTS") else []
        table = Table(name, parents)
        if node.tag == "CPT":
            table.flat = [node.only("PROBABILITIES").content()]
            if by_agrum and len(parents) > 1:
                parents.reverse()
                message = "pyAgrum lets the first parent vary fastest, unlike GeNIe, so the tables "
                message += "were read that way; for GeNIe's order, delete this comment"
                draft.doubts[message] = [by_agrum.start()]
        elif node.tag == "DETERMINISTIC":
            table.rule = partial(_deterministic, draft, node)
        elif node.tag == "NOISYMAX":
            table.rule = partial(_noisy_max, draft, node)
        elif node.tag in _UNSUPPORTED:
            raise draft.unsupported(name[0], _UNSUPPORTED[node.tag], node.offset)
        else:
            message = f"{quote(name[0])} is a {clip(node.tag.lower())} node, which is not supported"
            raise draft.error(message, node.offset, "make it a general chance node in GeNIe")
        numbered = enumerate(node.all("STATE"))
        states = [(s.attributes.get("ID", str(i)).strip(), s.offset) for i, s in numbered]
        draft.variables.append((name, states))
        draft.tables.append(table)


def _words(piece: Piece) -> list[Piece]:
    text, offset = piece
    return [(word[0], offset + word.start()) for word in re.finditer(r"\S+", text)]


def _require_count(draft: Draft, element: Element, found: int, needed: int, what: str) -> None:
    if found != needed:
        message = f"this <{element.tag}> has {counted(found, what)}, but needs {needed:,}"
        raise draft.error(message, element.offset)


def _deterministic(draft: Draft, node: Element, variable: Variable) -> list[Piece]:
    """Each row is given by the one state that it allows."""
    element, rows = node.only("RESULTINGSTATES"), []
    results = _words(element.content())
    _require_count(draft, element, len(results), row_count(variable), "state")
    for result, offset in results:
        if result not in variable.states:
            hint = did_you_mean(result, variable.states)
            raise draft.error(f"{quote(variable.name)} has no state {quote(result)}", offset, hint)
        rows.append((" ".join(["01"[state == result] for state in variable.states]), offset))
    return rows


def _noisy_max(draft: Draft, node: Element, variable: Variable) -> list[Piece]:
    """Each parent draws a state of the variable, and so does the leak, which stands for all other
    causes. The variable takes the strongest of these, which is the first in its list of states."""
    element, width = node.only("PARAMETERS"), len(variable.states)
    numbers = TableReader(draft).numbers(element.content())
    needed = width * (1 + sum([len(parent.states) for parent in variable.parents]))
    _require_count(draft, element, len(numbers), needed, "number")
    written = [numbers[i : i + width] for i in range(0, needed, width)]
    if not all(map(sums_to_one, written)):
        message = f"a distribution in the parameters of {quote(variable.name)} does not sum to 1"
        raise draft.error(message, element.offset)
    *draws, leak = [list(map(Decimal, draw)) for draw in written]
    rows = [leak]
    with localcontext(wide_context(DIGITS)):
        for positions in _strengths(draft, node, variable):
            own, draws = [draws[i] for i in positions], draws[len(positions) :]
            rows = [_stronger(draft, row, draw) for row in rows for draw in own]
        return [(" ".join([str(p.normalize()) for p in row]), element.offset) for row in rows]


def _strengths(draft: Draft, node: Element, variable: Variable) -> list[list[int]]:
    """For each parent, the position of each state's draw. The file has the draws in the order of
    `<strengths>`, which lists the numbers of each parent's states, from the strongest down."""
    if not variable.parents:
        return []
    element, found = node.only("STRENGTHS"), []
    words = [word for word, _ in _words(element.content())]
    needed = sum([len(parent.states) for parent in variable.parents])
    _require_count(draft, element, len(words), needed, "number")
    for parent in variable.parents:
        count = len(parent.states)
        positions, words = {word: i for i, word in enumerate(words[:count])}, words[count:]
        if positions.keys() != set(map(str, range(count))):
            message = f"the strengths of {quote(parent.name)} must be 0 to {count - 1}, each once"
            raise draft.error(message, element.offset)
        found.append([positions[str(state)] for state in range(count)])
    return found


def _stronger(draft: Draft, one: list[Decimal], other: list[Decimal]) -> list[Decimal]:
    """The distribution of the stronger of two independent draws."""
    draft.tick()
    found, one_weaker, other_weaker = [], Decimal(0), Decimal(0)
    for p, q in zip(reversed(one), reversed(other), strict=True):
        found.append(p * q + p * other_weaker + one_weaker * q)
        one_weaker, other_weaker = one_weaker + p, other_weaker + q
    return found[::-1]
