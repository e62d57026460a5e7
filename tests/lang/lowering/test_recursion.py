"""Functions that call each other, and what the front end does without a recursion limit."""

import re
from fractions import Fraction as F

import pytest
from dice_helpers import WAYS, error, exact
from explain_helpers import run

import lang

DUEL = """fun a(): bool { if flip 0.5 then true else b() }
fun b(): bool { if flip 0.5 then false else a() }
"""
PARITY = """fun even(n: int(3)): bool { if n == 0 then true else odd(n - 1) }
fun odd(n: int(3)): bool { if n == 0 then false else even(n - 1) }
"""


@pytest.mark.parametrize("way", WAYS)
def test_every_call_within_a_group_counts_one_level(way):
    assert exact(DUEL + "a()", recursion_limit=2, **way) == {True: F(5, 7), False: F(2, 7)}
    assert exact(DUEL + "b()", recursion_limit=1, **way) == {True: F(1, 3), False: F(2, 3)}
    result = lang.infer(PARITY + "even(uniform(3, 0, 8))", exact=True, recursion_limit=4, **way)
    assert (result, result.evidence) == ({True: F(3, 5), False: F(2, 5)}, F(5, 8))


@pytest.mark.parametrize("way", WAYS)
def test_a_call_into_another_group_starts_its_count_afresh(way):
    outer = "fun up(n: int(3)): bool { if n == 0 then odd(3) else up(n - 1) }\n"
    result = lang.infer(outer + PARITY + "up(3)", recursion_limit=3, **way)
    assert (result, result.warnings) == ({True: 1}, [])


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("fun f() { g() } fun g() { true } fun g() { false } f()", True),
        ("fun g() { true } fun f() { g() } fun g() { false } f()", True),
        ("fun f() { g() } fun g() { true } fun g() { false } g()", False),
        ("fun f() { iterate(g, true, 3) } fun g(x: bool) { !x } f()", False),
        ("fun f() { fold(g, true, [true]) } fun g(a: bool, b: bool) { a ^ b } f()", False),
        (
            "fun g(a: bool, b: bool) { a } fun f() { fold(g, true, [true]) } fun fold() { F } f()",
            True,
        ),
        ("fun f() { fold(T, T, T) } fun fold(a: bool, b: bool, c: bool) { !a } f()", False),
    ],
)
def test_a_name_means_the_nearest_function_above_or_else_the_first_below(source, value):
    assert exact(source) == {value: 1}


def test_a_long_chain_and_a_long_ring_of_calls_to_later_functions():
    chain = "".join(f"fun f{i}(): bool {{ !f{i + 1}() }}\n" for i in range(1500))
    assert exact(chain + "fun f1500() { flip 0.25 } f0()")[True] == F(1, 4)
    ring = lang.loads(chain + "fun f1500(): bool { f0() } true")._loaded.checked.program
    assert {len(function.group) for function in ring.functions} == {1501}


def test_a_wrap_is_seen_through_a_group():
    source = "fun a(): int(2) { if flip 0.5 then 0 else b() + 1 } fun b(): int(2) { a() } a()"
    assert "wraps around at 4" in lang.loads(source).warnings[0]


def test_without_a_limit_lists_hold_ten_items():
    assert exact("length [true]", recursion_limit=None) == {1: 1}
    assert exact(f"length (true :: [{'true, ' * 9}true])", recursion_limit=None) == {10: 1}


@pytest.mark.parametrize(
    "words",
    [
        "export FILE --to cnf",
        "export FILE --to dot",
        "FILE --strategy paper",
        "FILE --without split",
        "FILE -show-size",
        "FILE --engine enumerate",
    ],
)
def test_what_needs_a_limit_says_to_give_one(words, tmp_path):
    (path := tmp_path / "duel.dice").write_text(DUEL + "a()")
    words = [str(path) if word == "FILE" else word for word in words.split()]
    status, out, err = run(*words, "--recursion-limit", "none")
    assert (status, out) == (3, "") and "duel.dice:1:5: error: 'a' is recursive" in err
    assert run(*words, *re.search(r"as in (.*)", err)[1].split())[0] == 0


def test_diagrams_need_a_limit_only_for_a_recursion_that_is_used():
    with pytest.raises(lang.LimitError, match="needs a recursion limit"):
        lang.loads(DUEL + "a()", recursion_limit=None).diagrams()
    assert exact(DUEL + "true", recursion_limit=None, strategy="paper") == {True: 1}


def test_a_refusal_names_the_bounds_that_help():
    source = """fun noise(xs: list(int(3))): list(int(3)) {
      if flip 0.9 then xs else uniform(3, 0, 7) :: noise(xs) }
    noise(noise([1, 2, 3])) == [1, 2, 3]"""
    options = {"max_nodes": 3000, "without": "split"}
    for _ in range(4):
        try:
            assert lang.infer(source, **options)[True] > 0.81
            break
        except lang.LimitError as fault:
            flags = re.findall(r"--([a-z-]+) (\d+)", fault.hint)
            options |= {flag.replace("-", "_"): int(n) for flag, n in flags}
    else:
        raise AssertionError(options)
    assert options["max_list_length"] >= 3 and options["recursion_limit"] < 10
    plain = error("uniform(9, 0, 500) * uniform(9, 0, 500)", max_nodes=99, without="split")
    assert "--max-list-length" not in plain.hint and "--recursion-limit" not in plain.hint
