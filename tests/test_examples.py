"""The examples give their closed forms, and the paper's figures their sizes."""

from fractions import Fraction as F
from functools import reduce
from math import comb

import pytest
from dice_helpers import EXAMPLES, WAYS

import lang

TRUE_WITH = {
    "chain": F(471, 1000),
    "diamond": F(19999, 20000) ** 3,
    "grass": F(509, 719),
    "burglar_alarm": F(2969983, 992160802),
    "two_coins": F(1, 3),
    "noisy_or": F(130307, 160000),
    "evidence1": F(1, 3),
    "evidence2": F(2, 3),
    "murder_mystery": F(9, 569),
}


def answer(name, **options):
    return lang.load(EXAMPLES / f"{name}.dice", exact=True, **options).infer()


@pytest.mark.parametrize("way", [*WAYS, {"inline_functions": True}])
@pytest.mark.parametrize("name", TRUE_WITH)
def test_small_models(name, way):
    assert answer(name, **way) == {True: TRUE_WITH[name], False: 1 - TRUE_WITH[name]}


@pytest.mark.parametrize(("name", "nodes"), [("chain", 7), ("diamond", 8)])
def test_the_papers_figures_have_its_sizes(name, nodes):
    assert answer(name, strategy="paper").nodes == nodes


@pytest.mark.parametrize("way", WAYS)
def test_monty_hall(way):
    assert answer("monty_hall", **way) == {0: F(1, 3), 1: F(2, 3)}


@pytest.mark.parametrize("way", WAYS)
def test_caesar(way):
    letters, forgot = [F(1, 2), F(1, 4), F(1, 8), F(1, 8)], F(1, 10000)
    like = [forgot + (1 - forgot) * p for p in letters]
    odds = [like[(2 - key) % 4] ** 2 * like[(3 - key) % 4] for key in range(4)]
    assert answer("caesar", **way) == {key: odds[key] / sum(odds) for key in range(4)}


def test_lists():
    result = answer("lists")
    assert result.mean() == sum(3 * F(5, 6) ** roll for roll in (1, 2, 3, 4))
    assert (result[0], result[20], result.warnings) == (F(1, 6), F(1, 6) ** 4, [])


@pytest.mark.parametrize("way", WAYS)
def test_smoothing(way):
    def day(wet, dry, umbrella):
        wet, dry = 7 * wet + 3 * dry, 3 * wet + 7 * dry
        return (9 * wet, 2 * dry) if umbrella == "u" else (wet, 8 * dry)

    def forward(state, days):
        return reduce(lambda before, seen: day(*before, seen), days, state)

    wet, dry = forward((1, 1), "uu-")
    odds = [sum(forward(third, "uuu--uuu-uu")) for third in ((wet, 0), (0, dry))]
    assert answer("smoothing", **way)[True] == F(odds[0], sum(odds))


@pytest.mark.parametrize("way", WAYS)
def test_urn(way):
    assert answer("urn", **way) == {
        k: F(comb(7, k) * comb(5, 4 - k), comb(12, 4)) for k in range(5)
    }


def test_german_tanks():
    odds = {n: F(1, n**4) for n in range(60, 201)}
    total = sum(odds.values())
    assert answer("german_tanks") == {n: w / total for n, w in odds.items()}


def test_triangle():
    pairs = [(a, b) for a in range(256) for b in range(256)]
    thirds = sum(len(range(abs(a - b) + 1, min(a + b, 256))) for a, b in pairs)
    assert answer("triangle")[True] == F(thirds, 256**3)


def test_craps():
    assert answer("craps", recursion_limit=None)[True] == F(244, 495)


def test_grammar():
    """Each tree of 8 words takes the first rule 7 times, and the second 8 times."""
    terse, wordy = [p**7 * (1 - p) ** 8 for p in (F(3, 10), F(9, 20))]
    assert answer("grammar", recursion_limit=None)[True] == terse / (terse + wordy)


def test_ruin():
    assert answer("ruin", recursion_limit=None)[True] == F(3, 10)


def test_apples():
    """The speaker says "some" of one or two red apples, and of three in 1/3 of 1/3 + 1 cases."""
    assert answer("apples", recursion_limit=None) == {1: F(4, 9), 2: F(4, 9), 3: F(1, 9)}
