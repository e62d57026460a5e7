"""What a model counter's output claims, and whether that is so.

It may state its count in several ways, and each must be right. Other lines are passed over.
"""

from __future__ import annotations

import re
from decimal import Decimal, DecimalException, localcontext
from fractions import Fraction
from typing import NamedTuple

from bdd.formats.dimacs import KINDS
from bdd.support.numerals import rounded, wide_context
from lang.support.errors import clip
from lang.verify.comparison import TRUSTED_DECIMALS, Tolerance

SPARE_DIGITS = 30

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
# sharpSAT prints its count on the line after `# solutions`.
_LINE = re.compile(r"^[ \t]*(?:(?:c[ \t]+)?s[ \t]|# solutions\b(?:[ \t\r]*\n)?).*", re.MULTILINE)
_NUMBER = re.compile(
    r"(?i)[-+]?(?:[0-9]++/[0-9]++|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]++)?|nan|inf(inity)?)"
)
_STATUSES = "SATISFIABLE", "UNSATISFIABLE"
_LOGARITHMS = {"log10-estimate", "neglog10-estimate", "log10"}
_ROUNDING = {"approx", "heuristic", "single", "double", "quadruple"}


class Claim(NamedTuple):
    """A line that ends with a number or a status. `words` are those before it."""

    words: list[str]
    value: str

    def __str__(self) -> str:
        return " ".join([*self.words, self.value])

    @property
    def is_logarithm(self) -> bool:
        return bool(_LOGARITHMS.intersection(self.words))


class TrueCount(NamedTuple):
    """`magnitude` is the count with each weight made positive. Rounding errors grow with that."""

    value: Fraction
    magnitude: Fraction
    satisfiable: bool
    is_weighted: bool


def read(output: str) -> list[Claim]:
    """Raises ValueError where the output holds no count."""
    lines = [line.split() for line in _LINE.findall(_COLOUR.sub("", output))]
    claims = [Claim(words[:-1], words[-1]) for words in lines if _is_claim(words)]
    for claim in claims:
        is_status = claim.words == ["s"] and claim.value in _STATUSES
        numbers = [word for word in (*claim.words, claim.value) if _NUMBER.fullmatch(word)]
        if not is_status and numbers != [claim.value]:
            raise ValueError(f"'{clip(str(claim))}' does not end with one number")
    if all([claim.value == "SATISFIABLE" for claim in claims]):
        raise ValueError("it has no line such as 'c s exact arb int 8', 's mc 8' or 's 8'")
    return claims


def _is_claim(words: list[str]) -> bool:
    match words:
        case ["c", "s", how, *_]:
            return how in ("exact", "approx", "heuristic", *_LOGARITHMS)
        case ["#", "solutions", _, *_]:
            return True
        case ["s", word, *_]:
            return word in (*_STATUSES, *KINDS, "wpmc") or bool(_NUMBER.match(word))
    return False


class CountTolerance(Tolerance):
    """A count may be of any size, so `decimals` are significant digits here."""

    def __str__(self) -> str:
        unit = f"one unit in the last digit printed (of at least {self.decimals})"
        return (
            f"none for a whole number of models; else {self.relative:g} of the count, plus {unit}"
        )

    def refuted(self, claims: list[Claim], count: TrueCount) -> list[Claim]:
        """Those that are wrong. Raises ValueError for a number that is out of all range."""
        has_count = any([not (c.is_logarithm or c.value in _STATUSES) for c in claims])
        wrong = []
        for claim in claims:
            # Beside the count itself, an estimate need have no more digits than it shows.
            digits = 0 if claim.is_logarithm and has_count else self.decimals
            try:
                with localcontext(wide_context(len(claim.value) + digits + SPARE_DIGITS)) as wide:
                    if not self._holds(claim, count, digits, wide.prec):
                        wrong.append(claim)
            except DecimalException:
                raise ValueError(f"'{clip(claim.value)}' is not a count") from None
        return wrong

    def _holds(self, claim: Claim, count: TrueCount, digits: int, precision: int) -> bool:
        if claim.value == "SATISFIABLE":
            return count.satisfiable
        if claim.value == "UNSATISFIABLE":  # some counters say so of any count of 0
            return not count.value
        above, is_fraction, below = claim.value.partition("/")
        number, exact = Decimal(above) / Decimal(below or 1), rounded(count.value, precision)
        if not number.is_finite() and not (claim.is_logarithm and number == Decimal("-inf")):
            return False
        is_whole = claim.value.isdigit() and not _ROUNDING.intersection(claim.words)
        if is_whole and not (count.is_weighted or claim.is_logarithm):
            return number == exact
        allowed = Decimal(self.relative) * abs(exact)
        if is_fraction and not claim.is_logarithm:
            return abs(number - exact) <= allowed
        if count.magnitude != abs(count.value):  # its terms cancel, but their errors do not
            allowed += rounded(count.magnitude, precision).scaleb(-TRUSTED_DECIMALS)
        if claim.is_logarithm:
            least, most = _powers(number, digits)
            exact = -exact if "neglog10-estimate" in claim.words else exact
            return least - allowed <= exact <= most + allowed
        return abs(number - exact) <= allowed + (_unit(number, exact, digits) if exact else 0)


def _powers(logarithm: Decimal, digits: int) -> tuple[Decimal, Decimal]:
    """The least and the greatest count that a rounded logarithm may stand for."""
    if logarithm.is_infinite():
        return Decimal(0), Decimal(0)
    unit = _unit(logarithm, max(abs(logarithm), Decimal(1)), min(digits, TRUSTED_DECIMALS))
    power = wide_context(SPARE_DIGITS).power
    return power(10, logarithm - unit), power(10, logarithm + unit)


def _unit(printed: Decimal, size: Decimal, digits: int) -> Decimal:
    """What a 1 in the last printed digit is worth, for a number of that `size`.

    Zeros at the end may be left out, so there are at least `digits`.
    """
    top = size.adjusted() + 1
    shown = top - int(printed.as_tuple().exponent)
    return Decimal(1).scaleb(top - max(digits, min(shown, TRUSTED_DECIMALS)))
