"""A back end's output, in any of four formats: our table and JSON, the original's text and JSON.

Other lines may come before and after the answer. Values and probabilities stay text here.
"""

from __future__ import annotations

import json
import re
from itertools import accumulate, islice
from typing import Any, NamedTuple

MAX_JSON_DEPTH = 100
MAX_JSON_STARTS = 100

_HEADING = re.compile(r"^Value\tProbability[ \t\r]*$", re.MULTILINE)
_JSON_START = re.compile(r'^[ \t]*(?=(?:\[\s*+)?\{\s*+")', re.MULTILINE)
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_ARRAY_VALUE = re.compile(r'"value"\s*:\s*(\[[\[\]\w\s,]*\])')
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


class Printed(NamedTuple):
    rows: list[tuple[str, str]]
    evidence: str | None = None


def read(output: str) -> Printed:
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


def _table(text: str) -> Printed:
    rows = []
    for line in text.split("\n"):
        if "\t" not in line:
            break
        value, _, probability = line.partition("\t")
        rows.append((value.strip(), probability.strip()))
    return Printed(rows)


def _depth(text: str) -> int:
    brackets = re.findall(r"[\[\]{}]", _STRING.sub("", text))
    steps = [1 if bracket in "[{" else -1 for bracket in brackets]
    return max(accumulate(steps, lambda depth, step: max(0, depth + step)), default=0)


def _document(document: Any) -> Printed | None:
    for part in document if isinstance(document, list) else [document]:
        if "Joint Distribution" in part:
            rows = [row for row in part["Joint Distribution"] if row != ["Value", "Probability"]]
            return Printed([(_text(value), _text(p)) for value, p in rows])
        if "distribution" in part:
            rows = [(_text(row["value"]), _probability(row)) for row in part["distribution"]]
            evidence = part.get("evidence")
            stated = isinstance(evidence, dict) and evidence.keys() & {"exact", "probability"}
            return Printed(rows, _probability(evidence) if stated else None)
    return None


def _probability(fields: dict[str, Any]) -> str:
    return _text(fields["exact" if "exact" in fields else "probability"])


def _text(scalar: object) -> str:
    return scalar if isinstance(scalar, str) else json.dumps(scalar)
