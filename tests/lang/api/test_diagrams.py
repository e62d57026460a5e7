"""A program's diagrams as functions of `bdd`, and the names that they carry."""

from fractions import Fraction as F

import pytest
from dice_helpers import EXAMPLES

import lang
from lang.cli.notebook import dice
from lang.support.options import Options
from lang.tools.repl.prompt import Prompt

WAYS = [{}, {"strategy": "paper"}, {"encoding": "one-hot"}]


def chance(diagrams, f):
    return (f & diagrams.accept).count(diagrams.weights) / diagrams.accept.count(diagrams.weights)


@pytest.mark.parametrize("way", WAYS)
def test_they_count_to_the_answer_in_any_order(way):
    diagrams = lang.load(EXAMPLES / "monty_hall.dice", **way).diagrams()
    for change in (
        diagrams.manager.sift,
        lambda: diagrams.manager.reorder(diagrams.manager.order[::-1]),
    ):
        change()
        assert [chance(diagrams, diagrams.equals(door)) for door in range(3)] == [
            F(1, 3),
            F(2, 3),
            0,
        ]
    with pytest.raises(KeyError):
        diagrams.equals(True)


@pytest.mark.parametrize("way", WAYS)
def test_a_networks_flips_and_roots_are_named_by_its_states(way):
    text = """variable A { type discrete [3] { lo, mid, hi }; }
    probability (A) { table 0.2, 0.3, 0.5; }
    variable B { type discrete [2] { yes, no }; }
    probability (B | A) { (lo) 0.1, 0.9; (mid) 0.4, 0.6; (hi) 0.75, 0.25; }"""
    diagrams = lang.loads(text, kind="bif", **way).diagrams(["A", "B"])

    def within(label):
        name, states = label.split(" ")[0].split("=")
        rows = [(a, b) for a in ("lo", "mid", "hi") for b in ("yes", "no")]
        f = diagrams.manager.false
        for row in rows:
            f |= diagrams.equals(row) & (row[name == "B"] in states.split(","))
        return f

    roots = diagrams._roots()
    assert roots.pop("γ") == diagrams.accept
    assert roots.pop("A[3]", diagrams.manager.false) == diagrams.manager.false  # no state's
    assert all(f == within(label) for label, f in roots.items())
    for flip in diagrams.manager.order:  # turning one on can only lead to its states
        f = within(flip)
        assert f.restrict({flip: False}) <= f.restrict({flip: True}) != f.restrict({flip: False})


def test_a_cell_shows_them():
    diagrams = dice("--diagrams", "flip 0.5 && flip 0.5")
    assert diagrams.manager.order == ("flip 0.5", "flip 0.5 (2nd)")
    assert ">0.25<" in diagrams._repr_svg_()
    assert "<polyline" in dice("--sweep p=0:1:3", "param p = 0 flip p")._repr_svg_()


def test_the_prompt(capsys):
    prompt = Prompt(Options())
    prompt.feed_all(["param heads = 0.5", "let help = flip heads", "param heads = 0.25"])
    capsys.readouterr()
    prompt.feed_all(["help", ":diagrams help"])
    assert capsys.readouterr().out.split() == [
        *("Value", "Probability", "true", "0.25", "false", "0.75", "γ:", "T,", "φ:", "2"),
        *("node", "flip", "low", "high", "count", "2", "help", "0.25", "F", "T", "0.25"),
    ]
    assert prompt.completions("he") == ["head", "heads", "help"]
    assert prompt.completions(":l") == [":list", ":load"]
    prompt.feed_all([":reset", "help"])
    assert ":undo" in capsys.readouterr().out and not prompt.done
    prompt.feed("exit()")
    assert prompt.done
