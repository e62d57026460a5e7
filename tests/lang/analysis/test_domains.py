"""The analysis of values gives up only for what depends on a hard part."""

import random
from fractions import Fraction as F

import pytest
from dice_helpers import error, exact

import lang
from lang.analysis.domains import Domains
from lang.lowering import nums
from lang.support.options import Options
from lang.verify import features
from lang.verify.generator import generate

FUNCTIONS = """
fun wait(): bool { if flip 0.5 then flip 0.25 else wait() }
fun halve(x: num): num { if x < 1/100 || flip 0.5 then x else halve(x / 2) }
"""
# Each is true with probability 1/4.
HARD = ["wait()", "halve(1) < 0.3", "uniform(1, 41) / uniform(41, 81) < 1 && flip 0.25"]
LESS = F(1999, 4000)
# Too little for a table of the two wide numbers, or for a diagram that does not interleave them.
SMALL = {"recursion_limit": None, "max_nodes": 100_000, "max_rows": 5000}


@pytest.mark.parametrize("hard", HARD)
@pytest.mark.parametrize(
    ("main", "chance"),
    [
        ("WIDE a < b && HARD", LESS / 4),
        ("let h = HARD in WIDE h && a == b", F(1, 8000)),
        ("WIDE if a < b then HARD else false", LESS / 4),
        ("WIDE if flip 0.5 then a < b else HARD", LESS / 2 + F(1, 8)),
        ("WIDE let _ = observe HARD in a - 1000 < b - 1000", LESS),
        ("fun all() { WIDE a < b && HARD } all()", LESS / 4),
        ("uniform(0, 200000) < 5 && HARD", F(1, 160_000)),
    ],
)
def test_wide_numbers_stay_easy_beside_a_hard_part(main, chance, hard):
    wide = "let a = uniform(0, 2000) in let b = uniform(0, 2000) in"
    source = FUNCTIONS + main.replace("WIDE", wide).replace("HARD", f"({hard})")
    assert exact(source, **SMALL)[True] == chance


@pytest.mark.parametrize("strategy", ["tuned", "paper"])
def test_the_hard_part_gets_the_blame(strategy):
    source = "let a = uniform(0, 200000) < 5 in a && uniform(1, 999) / uniform(1, 999) < 1"
    assert error(source, max_rows=1000, strategy=strategy).offset == source.index("/")


def test_a_loop_between_two_walls_has_a_known_range():
    source = """fun play(m: num): num { if m == 0 || m == 5000 then m else play(m + STEP) }
    play(20)""".replace("STEP", "(if flip 0.5 then 1 else -1)")
    domains = lang.loads(source, recursion_limit=None)._loaded.checked.analysis.domains(False)
    assert domains.hard is None
    assert (domains.outcome[0].low, domains.outcome[0].high) == (0, 5000)


def test_a_call_with_a_bounded_result_may_come_before_a_total():
    source = """fun f(again: bool): num { if again && flip 0.5 then 1 + f(again) else 1 }
    let one = f(false) in one + 1 + f(true)"""
    assert lang.infer(source, recursion_limit=None, exact=True).mean() == 4


@pytest.mark.parametrize("seed", range(40))
def test_answers_do_not_depend_on_where_the_analysis_gives_up(seed, monkeypatch):
    source = generate(11, seed, features.select(["all"], []), Options())
    expected = lang.infer(source, exact=True, engine="enumerate")
    coin = random.Random(seed)
    monkeypatch.setattr(Domains, "affords", lambda self, part, work: coin.random() < 0.7)
    monkeypatch.setattr(nums, "MANY", 2)
    result = lang.infer(source, exact=True)
    assert (dict(result), result.cut_off) == (dict(expected), expected.cut_off)
