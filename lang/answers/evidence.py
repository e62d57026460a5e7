"""Evidence, certain or not, as the observations that it adds to a program.

Pearl's virtual evidence gives each value of a name a weight. That is an observation too: a run in
which the name has the value is accepted only if a flip with that weight comes up true.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from fractions import Fraction
from typing import NamedTuple

from bdd.support.textfile import normalise
from lang.answers.values import Key, Variable, exact_number, key_of
from lang.support.errors import DiceError, clip, did_you_mean, listing, quote
from lang.syntax import tree as s


class Observation(NamedTuple):
    """`observe C || flip chance`, where C is that `name` has one of the values `keys`, or if the
    observation is `negated`, that it has none of them."""

    name: s.Binding
    keys: tuple[Key, ...]
    negated: bool = False
    chance: Fraction = Fraction(0)


class Not(NamedTuple):
    """In the place of a value: any other."""

    value: object


class Weights(NamedTuple):
    """In the place of a value: a mapping from values to weights, or a weight for each in order."""

    given: object


def is_missing(value: object) -> bool:
    """None, or what NumPy and pandas have in its place."""
    if isinstance(value, str | int | Fraction | tuple | list):
        return False
    return value is None or str(value).lower() in ("nan", "<na>", "nat")


def known_key(variable: Variable, value: object, max_length: int) -> Key:
    """The value may be spelt as in data. Raises DiceError if the variable cannot have it."""
    value = normalise(value) if isinstance(value, str) else value
    if (key := key_of(variable, value, max_length)) is not None:
        return key
    from lang.answers.cells import cell_value

    text = value if isinstance(value, str) else quote(value, 500)[1:-1]
    if (key := key_of(variable, cell_value(variable, text.strip()), max_length)) is not None:
        return key
    name = clip(variable.name)
    if variable.states:
        hint = did_you_mean(text, variable.states) or listing("it has", variable.states)
        raise DiceError(f"'{name}' has no state {quote(value)}", hint=hint)
    hint = did_you_mean(value, ("true", "false")) if isinstance(value, str) else ""
    message = f"'{name}' has type {clip(str(variable.type))}, so cannot be {quote(value)}"
    raise DiceError(message, hint=hint)


def weighed(
    name: s.Binding, variable: Variable, given: Iterable[tuple[Key, object]]
) -> list[Observation]:
    """The observations for a weight on each of some values. They say nothing of other values."""
    weights, shown = {}, clip(variable.name)
    for key, item in given:
        if key in weights:
            raise DiceError(f"the likelihood of '{shown}' has two weights for one value")
        if (weight := exact_number(item)) is None or weight < 0:
            message = f"a weight for '{shown}' must be a number of at least 0, not {quote(item)}"
            raise DiceError(message)
        weights[key] = weight
    if not any(weights.values()):
        raise DiceError(f"the likelihood of '{shown}' needs a weight above 0")
    if len(set(weights.values())) == 1:  # equal weights tell nothing
        return []
    # Only their ratios matter, so they are scaled down if one is too large for a flip.
    scale = max(Fraction(1), *weights.values())
    return [Observation(name, (key,), True, w / scale) for key, w in weights.items() if w < scale]


def name_and_value(text: str, names: Container[str]) -> tuple[str, str | Not]:
    """From `NAME=VALUE` or `NAME!=VALUE`. A name or state may itself hold `=`, as `>=7` does."""
    splits: list[tuple[str, str | Not]] = []
    for sign in re.finditer("(?=(!?=))", text):
        name, value = text[: sign.start()].strip(), text[sign.end(1) :].strip()
        splits.append((name, value if sign[1] == "=" else Not(value)))
    if not splits:
        raise DiceError(f"the evidence '{clip(text.strip())}' is not NAME=VALUE")
    known = [split for split in splits if split[0] in names]
    # Where both `x` and `x!` are names, `x!=` is about the second.
    return next((split for split in known if isinstance(split[1], str)), (known or splits)[0])
