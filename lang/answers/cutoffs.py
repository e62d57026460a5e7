"""The ways in which a bound or an undefined operation cuts a run or a list short, and their cost.

Let c be the probability of the runs that are cut off, and Z the evidence. Had those runs gone on,
they would have added at most c to the weight of any value, and to Z. So each probability is within
c / (Z + c) of what it would have been.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from decimal import ROUND_CEILING, Decimal, localcontext
from fractions import Fraction
from typing import Any

from bdd.support.numerals import wide_context
from compile.arithmetic.weights import decimal, plain
from lang.answers.checked import CheckedModel
from lang.support.options import RECURSION_LIMIT
from lang.syntax import tree as s

Site = tuple[int, str]  # an offset in the source, and "wrap" or a key of the table below
Faults = Mapping[Site, Any]  # the probability that a run is cut off there, in an engine's numbers

HARMLESS, RUINOUS = Decimal("1e-6"), Decimal("0.01")  # errors in a probability
CHANGES = ("::", "wrap")  # the causes that change a run, but do not reject it

# What happens, and what to do about it
_CAUSES = {
    "/": ("division by zero can happen here", "test the divisor first"),
    "%": ("remainder by zero can happen here", "test the divisor first"),
    "**": (
        "a power that is not whole, or a negative power of zero, can happen here",
        "test the operands first",
    ),
    "head": ("head of an empty list can happen here", "test its length first"),
    "tail": ("tail of an empty list can happen here", "test its length first"),
    "[]": ("an index outside the list can happen here", "test the index first"),
    "call": (
        "the recursion limit of {options.recursion_limit} can be passed here",
        "raise --recursion-limit, or pass --recursion-limit none",
    ),
    "diverges": ("a call of this function may never end", "give every state a way out"),
    "int": (
        "a num that does not fit its int(w) can happen here",
        "declare a num, or test it first",
    ),
    "flip": ("a probability outside 0 to 1 can happen here", "cap it with min and max"),
    "discrete": (
        "weights that are negative or do not sum to 1 can happen here",
        "divide each by their sum",
    ),
    "uniform": (
        "a range that is empty, not whole or too wide for its bits can happen here",
        "test its bounds first",
    ),
    "binomial": ("an impossible count or probability can happen here", "test them first"),
    "::": (
        "the list can be full here, and then its last item is dropped",
        "raise --max-list-length, which is {options.max_list_length}",
    ),
}
_EAGER = (
    "|| and && always evaluate both operands, so if one is to stop the recursion, "
    "write a || b as if a then true else b, and a && b as if a then b else false"
)


class CutOffs:
    """`total` is c, and `error` the bound on each probability."""

    def __init__(self, faults: Faults, evidence: Any) -> None:
        self.sites = [site for site in sorted(faults) if faults[site]]
        self.weights = {site: plain(faults[site]) for site in self.sites if site[1] not in CHANGES}
        with localcontext(wide_context(40)):
            self.total: Fraction | Decimal = sum(self.weights.values()) or Fraction(0)
            self.decimals = {site: decimal(weight) for site, weight in self.weights.items()}
            cut = decimal(self.total)
            self.error = cut and cut / (cut + decimal(plain(evidence)))

    def warnings(self, model: CheckedModel, moments: bool = False) -> dict[Site, str]:
        """The site that costs most also tells what they all cost together. That is a bound on
        probabilities, so it gives no comfort where `moments` are shown."""
        source, options = model.source, model.options
        found = _wraps(self.sites, model)
        worst = max(self.weights, key=self.weights.__getitem__, default=None)
        recursive = any([cause in ("call", "diverges") for _, cause in self.sites])
        eager = _eager_places(model.program.functions) if recursive else set()
        harmless = self.error <= HARMLESS and not moments
        for site in self.sites:
            offset, cause = site
            if cause == "wrap":
                continue
            what, advice = [text.format(options=options) for text in _CAUSES[cause]]
            if cause == "call":
                advice = _with_conditions(advice, model)
            if cause in ("call", "diverges") and offset in eager:
                advice = f"{_EAGER}; otherwise {advice}"
            words = [what]
            if site in self.weights:
                chance = _text(wide_context(3).plus(self.decimals[site]))
                words.append(f"those runs have probability {chance}, and are rejected")
            if site == worst:
                words.append(self.verdict(harmless))
            if cause in CHANGES or not harmless:
                words.append(advice)
            found[site] = source.warning("; ".join(words), offset)
        return found

    def verdict(self, harmless: bool) -> str:
        upwards = wide_context(2)
        upwards.rounding = ROUND_CEILING
        error = _text(upwards.plus(wide_context(12).plus(self.error)))
        overall = "in all, " if len(self.weights) > 1 else ""
        alarm = ""
        if self.error >= RUINOUS:  # The runs that were cut off may have gone just like the others.
            alarm = "this answer may be far off, though it may also be right: "
        if len(self.weights) < len(self.sites):  # some runs are changed, and not rejected
            other = "dropped items and wrapped sums can add more"
            return f"{alarm}{overall}that can move each probability by up to {error}, and {other}"
        if harmless:
            return f"this hardly matters: {overall}no probability is off by more than {error}"
        return f"{alarm}{overall}each probability can be off by up to {error}"


def warnings(sites: Collection[Site], model: CheckedModel) -> list[str]:
    """For what gives no probabilities that a cut-off could spoil, such as an export."""
    found = list(_wraps(sites, model).values())
    for offset, cause in sorted(sites):
        if cause != "wrap":
            what, advice = [text.format(options=model.options) for text in _CAUSES[cause]]
            then = advice if cause in CHANGES else "those runs are rejected"
            found.append(model.source.warning(f"{what}; {then}", offset))
    return found


def _with_conditions(advice: str, model: CheckedModel) -> str:
    """The advice to lift the recursion limit, which does not suit every program."""
    results = [f.body.type for f in model.program.functions if f.group]
    length = model.options.max_list_length
    if model.program.has_lists and length > RECURSION_LIMIT:
        advice += f" --max-list-length {length}"  # Lists would otherwise get the default length.
    if any([t.list_depth for t in results]):
        return f"no limit is needed if the lists take few enough different values; {advice}"
    if any([t.has_nums for t in results]):
        uses = "compared with finite values, or added up for a --mean"
        return f"no limit is needed if counts without a bound are only {uses}; {advice}"
    return advice


def _wraps(sites: Iterable[Site], model: CheckedModel) -> dict[Site, str]:
    """The analysis has the words for these, for it knows a width that is enough."""
    offsets = {offset for offset, cause in sites if cause == "wrap"}
    found = model.analysis.wrap_warnings(offsets) if model.analysis else {}
    return {(offset, "wrap"): warning for offset, warning in found.items()}


def _eager_places(functions: Iterable[s.Function]) -> set[int]:
    """The sites in recursions that have a recursive call to the right of a `||` or `&&`. Their
    author may count on these to stop early, as they do in other languages."""
    places: dict[s.Function, list[int]] = {}  # by the first function of each group
    eager = set()
    for function in [f for f in functions if f.group]:
        own = places.setdefault(function.group[0], [function.group[0].start])
        todo = [(function.body, False)]
        for e, behind in todo:
            if isinstance(e, s.Call) and not e.builtin and e.function.recurses(function):
                own.append(e.start)
                if behind:
                    eager.add(function.group[0])
            if isinstance(e, s.Binary) and e.operator in ("||", "&&"):
                todo += [(e.left, behind), (e.right, True)]
            else:
                todo += [(part, behind) for part in s.children(e)]
    return {place for first in eager for place in places[first]}


def _text(number: Decimal) -> str:
    return f"{number.normalize(wide_context(3)):{'f' if number.adjusted() > -5 else 'e'}}"
