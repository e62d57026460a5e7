"""The bounds that a program sets for itself: its `// Run with` line, and its longest list."""

from fractions import Fraction as F

import pytest
from dice_helpers import error, exact
from export_helpers import run

import lang
from lang.cli.notebook import dice
from lang.support.errors import Source
from lang.support.options import Options
from lang.verify.reference import ExactDistribution

LOOP = "fun f(): bool { if flip p then true else !f() } f()"
ENDLESS = f"// A game.\n\n// Run with --recursion-limit none --exact\nparam p = 0.5 {LOOP}"
TWELVE = f"[{'true, ' * 11}false]"


def within(limit):
    """The game is won in the rounds 0, 2, 4 and so on, and the later ones are cut off."""
    ends = [F(1, 2 ** (n + 1)) for n in range(limit + 1)]
    return sum(ends[::2]) / sum(ends)


@pytest.mark.parametrize(
    ("heading", "options", "expected"),
    [
        ("// Run with --recursion-limit none", {}, F(2, 3)),
        ("  //Run with `--recursion-limit=None`, please.\r", {}, F(2, 3)),
        ("// Run with --recursion-limit 3.", {}, within(3)),
        ("// Run with --recursion-limit 3", {"recursion_limit": 10}, within(10)),
        ("// Run with --recursion-limit 3", {"recursion_limit": None}, F(2, 3)),
        ("// Run with --recursion-limit 3", {"strategy": "paper"}, within(3)),
        ("// Run with --recursion-limit none", {"strategy": "paper"}, within(10)),
        ("// Run with --recursion-limit none", {"without": "split"}, within(10)),
        ("// Run with --recursion-limit none", {"engine": "enumerate"}, within(10)),
        ("// Do not run with --recursion-limit 3", {}, within(10)),
        ("param q = 0.5\n// Run with --recursion-limit 3", {}, within(10)),
    ],
)
def test_the_line_sets_a_default(heading, options, expected):
    assert exact(f"{heading}\nparam p = 0.5 {LOOP}", **options)[True] == expected


@pytest.mark.parametrize("flag", ["recursion-limit -1", "recursion-limit", "max-list-length none"])
def test_a_senseless_value_is_warned_of(flag):
    (warning,) = lang.infer(f"// Run with --{flag}\ntrue").warnings
    assert ":1:13: warning:" in warning and "ignored" in warning


def test_the_line_counts_wherever_a_program_is_read():
    assert "true\t0.6666" in run(ENDLESS, "FILE").out
    assert "true\t4/7" in run(ENDLESS, "FILE", "--exact", "--set", "p=0.25").out
    assert dice("--exact", ENDLESS)[True] == F(2, 3)
    assert "Pr(f() = true)" in run(ENDLESS, "explain", "FILE", "-o", "-").out
    assert "limit of 10" in run(ENDLESS, "explain", "FILE", "-o", "-", "--strategy", "paper").err
    assert exact(run(ENDLESS, "export", "FILE", "--to", "dice").out)[True] == F(2, 3)


@pytest.mark.parametrize(
    "words",
    [
        *[f"export FILE --set p=0.25 --to {form}" for form in ("cnf", "json", "core")],
        "FILE -show-size",
        "FILE -skip-table -print-state-bdd -show-function-size",
    ],
)
def test_what_needs_one_diagram_passes_over_none(words):
    status, out, _ = run(ENDLESS, *words.split())
    assert (status, out) == (0, run(ENDLESS, *words.split(), "--recursion-limit", "10").out)


def test_so_do_the_diagrams_in_python():
    expected = repr(lang.loads(ENDLESS, recursion_limit=10).diagrams())
    assert repr(lang.loads(ENDLESS).diagrams()) == repr(dice("--diagrams", ENDLESS)) == expected


def test_lists_grow_to_hold_the_longest_that_is_written_out():
    assert exact(f"fun f() {{ {TWELVE} }} f()[11]", recursion_limit=2) == {False: 1}
    assert exact(f"fun fold(f: bool, e: bool, xs: list(bool)) {{ xs[11] }} fold(T, T, {TWELVE})")


def test_the_data_of_a_fold_leave_the_width_of_a_length_alone():
    text = f"fun f(a: bool, b: bool) {{ b }} let _ = fold(f, T, [{'T, ' * 20}T]) in length [T] + 15"
    assert exact(text) == {0: 1}


def test_a_length_that_is_given_does_not_grow():
    for fault in (
        error(TWELVE, max_list_length=11),
        error(f"// Run with --max-list-length 3\n{TWELVE}"),
    ):
        assert fault.hint == "pass --max-list-length 12"
    assert exact(f"// Run with --max-list-length 3\nlength {TWELVE}", max_list_length=12) == {12: 1}


def test_verify_keeps_to_its_own_flags():
    assert ExactDistribution(Source(ENDLESS), Options()).answer.model.options.recursion_limit == 10
