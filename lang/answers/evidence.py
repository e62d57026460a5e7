"""Evidence, certain or not, as the observations that it adds to a program.

Pearl's virtual evidence gives each value of a name a weight. That is an observation too: a run in
which the name has the value is accepted only if a flip with that weight comes up true.
"""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from bdd.support.textfile import normalise
from lang.answers.values import SHOWN_IN_FULL, Key, Variable, all_keys, exact_number, key_of, texts
from lang.support.errors import DiceError, clip, counted, did_you_mean, listing
from lang.syntax import tree as s

if TYPE_CHECKING:
    from lang.api.loaded import LoadedModel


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


def observations(
    name: s.Binding, variable: Variable, value: object, model: LoadedModel
) -> list[Observation]:
    max_length = model.options.max_list_length
    if isinstance(value, Not):
        return [Observation(name, (known_key(variable, value.value, max_length),), True)]
    if not isinstance(value, Weights):
        return [Observation(name, (known_key(variable, value, max_length),))]
    weights = _weights(variable, value.given, model)
    found = [Observation(name, (key,), True, w) for key, w in weights.items() if w < 1]
    if all_keys(variable, max_length, len(weights)) is None:  # some values have no weight
        found.append(Observation(name, tuple(weights)))
    return found


def _weights(variable: Variable, given: object, model: LoadedModel) -> dict[Key, Fraction]:
    """Only their ratios matter, so they are scaled down if one is too large for a flip."""
    from lang.answers.parameters import items

    name, max_length = clip(variable.name), model.options.max_list_length
    if isinstance(given, Mapping):
        keys, listed = [known_key(variable, v, max_length) for v in given], list(given.values())
        if len(set(keys)) < len(keys):
            raise DiceError(f"the likelihood of '{name}' has two weights for one value")
    else:
        listed = items(given)
        keys = all_keys(variable, max_length, max(len(listed), SHOWN_IN_FULL)) or []
        if not keys:  # of a type with many values, answers list only those that occur
            keys = sorted(model.infer(variable.name).possible())
        if len(keys) != len(listed):
            wanted = f"{counted(len(keys), 'weight')}, not {len(listed):,}"
            hint = listing("one for each of", [texts([variable], key)[0] for key in keys[:100]])
            raise DiceError(f"the likelihood of '{name}' needs {wanted}", hint=hint)
    weights = {}
    for key, item in zip(keys, listed, strict=True):
        if (weight := exact_number(item)) is None or weight < 0:
            shown = clip(str(item).strip())
            raise DiceError(f"a weight for '{name}' must be a number of at least 0, not '{shown}'")
        weights[key] = weight
    if not any(weights.values()):
        raise DiceError(f"the likelihood of '{name}' needs a weight above 0")
    scale = max(Fraction(1), *weights.values())
    return {key: weight / scale for key, weight in weights.items()}


def known_key(variable: Variable, value: object, max_length: int) -> Key:
    """Raises DiceError if the variable cannot have this value."""
    value = normalise(value) if isinstance(value, str) else value
    if (key := key_of(variable, value, max_length)) is not None:
        return key
    name = clip(variable.name)
    shown = f"'{clip(str(value))}'" if isinstance(value, str | bool) else "this value"
    if variable.states:
        hint = did_you_mean(str(value), variable.states) or listing("it has", variable.states)
        raise DiceError(f"'{name}' has no state '{clip(str(value))}'", hint=hint)
    hint = did_you_mean(value, ("true", "false")) if isinstance(value, str) else ""
    raise DiceError(
        f"'{name}' has type {clip(str(variable.type))}, so cannot be {shown}", hint=hint
    )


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
