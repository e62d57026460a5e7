"""Reading a back end's distribution, and comparing it with the exact one.

There are four formats: our table and our JSON, and those of the original. Other lines may come
before and after the answer. A probability stays text, since its digits say how exact it is.
"""

from __future__ import annotations

import json
import math
import re
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, islice
from typing import Any, NamedTuple

from bdd.support.limits import LimitError
from bdd.support.numerals import parse_exact, rounded
from lang.answers.values import Key, key_of
from lang.support.errors import clip
from lang.verify.reference import ExactDistribution

TOLERANCE = 1e-6
DECIMALS = 6
TRUSTED_DECIMALS = 12  # a float's later decimals may be noise, as in 1 - 0.999999999
MAX_DECIMALS = 10_000
MAX_JSON_DEPTH = 100
MAX_JSON_STARTS = 100

_HEADING = re.compile(r"^Value\tProbability[ \t\r]*$", re.MULTILINE)
_JSON_START = re.compile(r'^[ \t]*(?=(?:\[\s*+)?\{\s*+")', re.MULTILINE)
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_ARRAY_VALUE = re.compile(r'"value"\s*:\s*(\[[\[\]\w\s,]*\])')
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf|infinity)|null|0/0", re.IGNORECASE)
_TINY = re.compile(r"[-+]?[0-9.]+[eE]-[0-9]+")


class Claimed(NamedTuple):
    rows: list[tuple[str, str]]
    evidence: str | None = None


def read(output: str) -> Claimed:
    """Raises ValueError where the output holds no answer."""
    if heading := _HEADING.search(output):
        return _table(output[heading.end() + 1 :])
    # A value may nest more deeply than `json` can recurse, so it is read as a string.
    output = _ARRAY_VALUE.sub(r'"value": "\1"', output)
    complaint = "it has no 'Value<TAB>Probability' table and no distribution in JSON"
    starts = [start.end() for start in islice(_JSON_START.finditer(output), MAX_JSON_STARTS)]
    if starts and _depth(output[starts[0] :]) > MAX_JSON_DEPTH:
        raise ValueError("its JSON nests too deeply")
    for start in starts:
        try:
            if found := _document(_DECODER.raw_decode(output, start)[0]):
                return found
        except json.JSONDecodeError as fault:
            complaint = f"its JSON is malformed at line {fault.lineno}, column {fault.colno}"
        except (KeyError, TypeError, ValueError):
            raise ValueError("a row of its JSON is not a value with a probability") from None
    raise ValueError(complaint)


def _table(text: str) -> Claimed:
    rows = []
    for line in text.split("\n"):
        if "\t" not in line:
            break
        value, _, probability = line.partition("\t")
        rows.append((value.strip(), probability.strip()))
    return Claimed(rows)


def _depth(text: str) -> int:
    brackets = re.findall(r"[\[\]{}]", _STRING.sub("", text))
    steps = [1 if bracket in "[{" else -1 for bracket in brackets]
    return max(accumulate(steps, lambda depth, step: max(0, depth + step)), default=0)


def _document(document: Any) -> Claimed | None:
    for part in document if isinstance(document, list) else [document]:
        if "Joint Distribution" in part:
            rows = [row for row in part["Joint Distribution"] if row != ["Value", "Probability"]]
            return Claimed([(_text(value), _text(p)) for value, p in rows])
        if "distribution" in part:
            rows = [(_text(row["value"]), _probability(row)) for row in part["distribution"]]
            evidence = part.get("evidence")
            stated = isinstance(evidence, dict) and evidence.keys() & {"exact", "probability"}
            return Claimed(rows, _probability(evidence) if stated else None)
    return None


def _probability(fields: dict[str, Any]) -> str:
    return _text(fields["exact" if "exact" in fields else "probability"])


def _text(scalar: object) -> str:
    return scalar if isinstance(scalar, str) else json.dumps(scalar)


class Tolerance:
    """A printed probability may be off by `relative` times the exact one, plus one unit in its
    last decimal place. Zeros at the end may be left out, so it has at least `decimals` places."""

    def __init__(self, relative: float = TOLERANCE, decimals: int = DECIMALS) -> None:
        if not 0 <= relative < math.inf:
            raise ValueError(f"tolerance must be a number of at least 0, not {relative!r}")
        if not isinstance(decimals, int) or not 0 <= decimals <= MAX_DECIMALS:
            raise ValueError(f"decimals must be from 0 to {MAX_DECIMALS:,}, not {decimals!r}")
        self.relative, self.decimals = relative, decimals

    def __str__(self) -> str:
        unit = f"one unit in the last decimal printed (at most 1e-{self.decimals})"
        return f"{self.relative:g} of the exact probability, plus {unit}"

    def accepts(self, text: str, exact: Fraction) -> bool:
        """Raises ValueError for a text that is not meant as a number."""
        if _NOT_A_NUMBER.fullmatch(text):
            return False
        try:
            number = parse_exact(text)
            places = 0 if "/" in text else -int(Decimal(text).as_tuple().exponent)
        except LimitError:
            if not _TINY.fullmatch(text):
                raise ValueError(f"the probability {clip(text)} is too long or too large") from None
            number, places = Fraction(0), TRUSTED_DECIMALS
        except ValueError:
            raise ValueError(f"'{clip(text)}' is not a probability") from None
        allowed = Fraction(self.relative) * exact
        if "/" not in text:
            allowed += Fraction(1, 10 ** max(self.decimals, min(places, TRUSTED_DECIMALS)))
        return abs(number - exact) <= allowed


def differences(
    printed: Claimed, exact: ExactDistribution, tolerance: Tolerance
) -> list[tuple[str, str, str]]:
    """What is wrong: each time the value, its exact probability and the one printed.

    A row that is left out counts as zero. Raises ValueError for rows that make no sense.
    """
    found = []
    claims: dict[Key, str] = {}
    for value, text in printed.rows:
        key = key_of(exact.variable, value, exact.max_length)
        if key in claims:
            raise ValueError(f"it has two rows for {clip(value)}")
        if key is not None:
            claims[key] = text
        elif not tolerance.accepts(text, Fraction(0)):
            found.append((value, f"0 (the type is {clip(str(exact.variable.type), 40)})", text))
    for key in sorted(claims.keys() | exact.table.keys()):
        p, text = exact.table.get(key, Fraction(0)), claims.get(key, "0")
        undefined = not exact.evidence and _NOT_A_NUMBER.fullmatch(text)  # it divided 0 by 0
        if not undefined and not tolerance.accepts(text, p):
            found.append((exact.label(key), shown(p), claims.get(key, "no row")))
    if printed.evidence is not None and not tolerance.accepts(printed.evidence, exact.evidence):
        found.append(("the evidence", shown(exact.evidence), printed.evidence))
    return found


def shown(p: Fraction) -> str:
    """The decimal, and the fraction too where that is short and the decimal is not."""
    near = rounded(p, TRUSTED_DECIMALS)
    is_short = max(abs(p.numerator), p.denominator) < 10**9
    return f"{near:g} ({p})" if is_short and near != p else f"{near:g}"
