"""The parts of the language that programs may use, and the corner cases that formulas may have.

Booleans, `flip`, `let`, `if`, `!`, `&&` and `||` are always there.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from lang.support.errors import did_you_mean

# What the original Dice accepts and defines. These are on unless switched off.
ORIGINAL = {
    "xor": "^ and <=>",
    "observe": "observe, also in branches and functions",
    "tiny-probabilities": "probabilities written within 1e-4 of 0 or 1",
    "underflow": "evidence too small for a float",
    "shadowing": "a name bound again",
    "tuples": "pairs, fst and snd",
    "functions": "definitions and calls",
    "iterate": "iterate(f, e, k)",
    "recursion": "functions that call themselves",
    "integers": "int(w, n), == and !=",
    "discrete": "discrete(p0, ..., pn)",
    "uniform": "uniform(w, a, b)",
    "binomial": "binomial(w, n, p)",
    "comparisons": "<, <=, > and >=",
    "addition": "+ and -",
    "multiplication": "*",
    "shifts": "<< and >>",
    "nth-bit": "nth_bit(i, e)",
    "lists": "list literals, ::, head, tail and length",
}
# What it rejects, reads differently or leaves undefined. These are off unless switched on.
ADDITIONS = {
    "division": "/ and %",
    "bare-integers": "3 for int(w, 3)",
    "resize": "int(w, e)",
    "bool-to-int": "int(w, e) of a bool",
    "long-tuples": "(a, b, c), as a value or a type",
    "patterns": "let (a, b) = e",
    "indexing": "xs[i]",
    "fold": "fold(f, e, xs)",
    "mutual-recursion": "functions that call each other, or one that is defined below",
    "outer-names": "functions that read the lets above them",
    "numbers": "num: its literals, arithmetic and conversions, uniform(a, b) and binomial(n, p)",
    "computed-draws": "draws whose operands are computed, as in flip (1 / n)",
    "powers": "**",
    "extremes": "min, max, abs and floor",
    "equality": "== and != on any type",
    "spellings": "the paper's symbols, Bool, T and F; 1/3, .5 and 2.5e-3",
    "precedence": "no more parentheses than needed",
    "corners": "no parameters, discrete(1), sums just off 1, shifts past the width",
    "cut-offs": "runs cut off by a bound or an undefined operation; impossible evidence",
}
FEATURES = ORIGINAL | ADDITIONS

USUAL_IN_FORMULAS = {
    "tautologies": "a clause with a literal and its negation",
    "repeated-literals": "a literal twice in a clause",
    "repeated-clauses": "a clause twice",
    "unit-clauses": "a clause of one literal",
    "empty-clauses": "a clause of no literal",
    "empty-formulas": "no clause at all",
    "unused-variables": "a variable in no clause",
    "empty-projections": "with projection: no variable shown",
    "zero-weights": "with weights: a literal that weighs 0",
    "unnormalised-weights": "with weights: two that do not add up to 1, or are left out",
}
OPTIONAL_IN_FORMULAS = {
    "weights": "'c p weight' lines",
    "negative-weights": "weights, and some below 0",
    "projection": "a 'c p show' line",
    "programs": "the weighted CNFs of generated Dice programs",
}

# Enabling a feature on the left enables that on the right, whose values it needs.
_IMPLIES = {
    "computed-draws": "numbers",
    "powers": "numbers",
    "negative-weights": "weights",
    "programs": "weights",
}
# Disabling a feature on the left disables those on the right.
_NEEDED_BY = {
    "weights": ("negative-weights", "programs"),
    "observe": ("underflow",),
    "tiny-probabilities": ("underflow",),
    "tuples": ("long-tuples", "patterns"),
    "numbers": ("computed-draws", "powers"),
    "addition": ("computed-draws",),
    "lists": ("indexing", "fold"),
    "functions": ("iterate", "recursion", "mutual-recursion", "fold", "outer-names"),
    "integers": (
        *("discrete", "uniform", "binomial", "comparisons", "addition", "multiplication"),
        *("shifts", "nth-bit", "division", "bare-integers", "resize"),
        *("bool-to-int", "indexing", "numbers", "computed-draws", "powers", "extremes"),
    ),
}


def select(
    enable: Iterable[str] = (), disable: Iterable[str] = (), cnf: bool = False
) -> frozenset[str]:
    """The usual features, with and without those named. Raises ValueError for another name."""
    usual, known = ORIGINAL, FEATURES
    if cnf:
        usual, known = USUAL_IN_FORMULAS, USUAL_IN_FORMULAS | OPTIONAL_IN_FORMULAS
    on, off = _named(enable, known), _named(disable, known)
    on.update([_IMPLIES[name] for name in on if name in _IMPLIES])
    if off == set(known):  # start from nothing
        off -= on
    off.update([feature for name in off for feature in _NEEDED_BY.get(name, ())])
    return frozenset({*usual, *on} - off)


def _named(names: Iterable[str], known: Collection[str]) -> set[str]:
    found = {names} if isinstance(names, str) else set(names)
    for name in sorted(found - {*known, "all"}):
        hint = did_you_mean(name, known) or f"there are: {', '.join(known)}"
        raise ValueError(f"there is no feature '{name}'; {hint}")
    return set(known) if "all" in found else found
