"""How `discrete` and `uniform` are drawn with flips.

Drawing an integer bit by bit, in binary, follows Cao and others (2023).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import gcd

from bdd.core.engine import FALSE, TRUE
from bdd.support.limits import Tick
from compile.arithmetic.weights import Weight
from compile.core import tree as core
from compile.core.tree import Bits, Expr, Odds
from compile.encoding.operators import Ite

FAIR = (1, 1)
MAX_OUTCOMES = 16  # that a flip keeps for its name

Choices = Sequence[tuple[object, Weight]]  # with their weights: integers, or else polynomials


def discrete(e: core.Discrete, tick: Tick) -> Expr:
    """A tree of `if`s on flips, each of which splits the values that are left.

    The split is by the next bit, or, in the paper's `chain`, the first value against the rest.
    """
    weights, width, chain = e.label
    return _tree([(i, weight) for i, weight in enumerate(weights) if weight], width, chain, tick)


def frames(e: core.Discrete) -> int:
    """How deep a recursion through its tree can go."""
    weights, width, chain = e.label
    return 8 * (len(weights) if chain else width)


def _tree(
    choices: list[tuple[int, Weight]], width: int, chain: bool, tick: Tick, follows: bool = False
) -> Expr:
    tick()
    first, last = choices[0][0], choices[-1][0]
    if first == last:
        return core.number(first, width)
    place = (first ^ last).bit_length() - 1
    split = 1 if chain else sum([1 for value, _ in choices if not value >> place & 1])
    lower, upper = choices[:split], choices[split:]
    if chain:
        lower, upper = upper, lower
    branches = [_tree(side, width, chain, tick, True) for side in (upper, lower)]
    return core.If(_coin(lower, upper, follows), *branches)


def weighted_choice(choices: list[tuple[core.Const, Weight]], follows: bool = False) -> Expr:
    """One of some constants, in proportion to its weight: each flip halves those that are left."""
    if len(choices) == 1:
        return choices[0][0]
    lower, upper = choices[: len(choices) // 2], choices[len(choices) // 2 :]
    coin = _coin(lower, upper, follows)
    return core.If(coin, weighted_choice(upper, True), weighted_choice(lower, True))


def _coin(lower: Choices, upper: Choices, follows: bool) -> core.Flip:
    """True in proportion to the weight of the `upper` choices."""
    sides: list[Weight] = [sum([weight for _, weight in side]) for side in (lower, upper)]
    if_false, if_true = sides
    known = isinstance(if_true, int)
    coin = core.Flip(_odds(if_false, if_true) if known else core.Chance(if_false, if_true, follows))
    coin.outcomes = [outcome for outcome, _ in upper[:MAX_OUTCOMES]]
    return coin


def uniform(ite: Ite, flip: Callable[[int, Odds], int], width: int, first: int, last: int) -> Bits:
    """Draw the bits from the top, with at most three flips each. `flip` is told the bit's place.

    A bit is a fair flip, unless the bits so far are those of `first` or of `last`: then fewer
    values lie on one side.
    """
    bits = []
    on_first = on_last = TRUE
    for place in reversed(range(width)):
        half = 1 << place
        low, high = first % (2 * half), last % (2 * half)
        if first // (2 * half) == last // (2 * half):  # they agree on all higher bits
            bit = _bit(flip, place, low, high)
        else:
            on_first = on_first if low > 0 else FALSE
            on_last = on_last if high < 2 * half - 1 else FALSE
            at_first = _bit(flip, place, low, 2 * half - 1) if on_first != FALSE else FALSE
            at_last = _bit(flip, place, 0, high) if on_last != FALSE else FALSE
            bit = ite(on_first, at_first, ite(on_last, at_last, flip(place, FAIR)))
        on_first = ite(bit, on_first, FALSE) if low >= half else ite(bit, FALSE, on_first)
        on_last = ite(bit, on_last, FALSE) if high >= half else ite(bit, FALSE, on_last)
        bits.append(bit)
    return tuple(bits)


def _bit(flip: Callable[[int, Odds], int], place: int, low: int, high: int) -> int:
    """The top bit, at `place`, of a value that is uniform from `low` to `high`."""
    zeros, ones = (1 << place) - low, high + 1 - (1 << place)
    if zeros <= 0 or ones <= 0:
        return TRUE if zeros <= 0 else FALSE
    return flip(place, _odds(zeros, ones))


def _odds(if_false: int, if_true: int) -> Odds:
    common = gcd(if_false, if_true)
    return if_false // common, if_true // common
