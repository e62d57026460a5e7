"""Big input works; input past a limit is refused, by the limit's name."""

import gzip
import json
import re
import sys
import threading
from fractions import Fraction as F

import pytest
from dice_helpers import error

import lang

N = 20_000
DEEP = {
    "parentheses": ("(" * N + "flip 0.25" + ")" * N, 0.25),
    "else if": ("if flip 0.0001 then false else " * N + "true", 0.9999**N),
    "or": (" || ".join(["flip 0.0001"] * N), 1 - 0.9999**N),
    "not": ("!" * N + "flip 0.25", 0.25),
    "let in a branch": (
        "if flip 0.9999 then let x = flip 0.5 in " * N + "x" + " else false" * N,
        0.9999**N / 2,
    ),
    "calls": ("fun f(x: bool) { !x }" + "f(" * N + "flip 0.25" + ")" * N, 0.25),
    "tuple": (
        "let x = flip 0.25 in let t = " + "(x, " * N + "1 == int(1, 1)" + ")" * N + " in fst t",
        0.25,
    ),
}


def in_a_small_thread(work):
    """Any recursion through C would overflow this stack."""
    results, usual = [], threading.stack_size(2 * 2**20)
    try:
        thread = threading.Thread(target=lambda: results.append(work()))
        thread.start()
    finally:
        threading.stack_size(usual)
    thread.join()
    return results[0]


@pytest.mark.parametrize("shape", DEEP)
def test_deep_programs_from_any_thread(shape):
    (source, p), limit = DEEP[shape], sys.getrecursionlimit()
    assert in_a_small_thread(lambda: lang.infer(source)[True]) == pytest.approx(p)
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize("way", [{}, {"strategy": "paper"}, {"engine": "enumerate"}])
def test_a_deep_tuple_is_a_value_like_any_other(way):
    def work():
        result = lang.infer("let x = flip 0.25 in " + "(x, " * N + "x" + ")" * N, **way)
        return [(value[1][1][0], result[value]) for value in result]

    assert in_a_small_thread(work) == [(True, 0.25), (False, 0.75)]


def test_a_deep_tuple_prints(run):
    out = run("(true, " * N + "true" + ")" * N, "--format", "json").out
    assert "[true, " * N + "true" + "]" * N in out


def test_a_thousand_components_are_refused_as_a_table_and_fine_as_marginals(run):
    source = "(flip 0.25, " * 999 + "flip 0.25" + ")" * 999
    done = run(source, "--max-rows", 5000)
    assert done.status == 3 and "--marginals" in done.err
    found = json.loads(run(source, "--marginals", "--format", "json").out)["marginals"]
    assert [entry["distribution"][0]["probability"] for entry in found] == [0.25] * 1000


DOUBLING = "".join(f"fun f{i + 1}() {{ f{i}() ^ f{i}() }}" for i in range(60))
FLIP_TWICE = "fun f(): bool { flip 0.5 || f() || f() } f()"
PRODUCT = "uniform(30, 0, 1000000000) * uniform(30, 0, 1000000000) == 5"


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("!" * 100_001 + "true", {}, "nesting limit"),
        ("int(1025, 0)", {}, "integer width limit"),
        ("uniform(11, 0, 2)", {"encoding": "one-hot"}, "--encoding binary"),
        ("flip 0." + "3" * 4001, {}, "limit of 4,000 digits"),
        ("int(8, " + "9" * 4001 + ")", {}, "limit of 4,000 digits"),
        ("flip 1e-999999999999", {}, "exponent limit"),
        ("let a = true in " + "let a = (a, a) in " * 99 + "a", {}, "value size limit"),
        ("[true]", {"max_list_length": 10**12}, "value size limit"),
        ("[" * 40 + "true" + "]" * 40, {"max_list_length": 1}, "list nesting limit"),
        ("fun f(x: bool) { x } iterate(f, true, 10000000000)", {}, "--max-unrolled"),
        ("fun f(x: bool) { x } iterate(f, true, 10000000)", {"engine": "enumerate"}, "--max-unr"),
        ("binomial(40, 10000000000, 0.5)", {}, "--max-unrolled"),
        ("fun f0() { flip 0.5 }" + DOUBLING + "f60()", {"without": "split"}, "--max-unrolled"),
        (FLIP_TWICE, {"recursion_limit": 10**9}, "--max-unrolled"),
        (
            FLIP_TWICE,
            {"recursion_limit": 99, "max_nodes": 20_000, "without": "split"},
            "--max-nodes",
        ),
        ("uniform(40, 0, 1000000000000)", {}, "--max-rows"),
        ("uniform(40, 0, 1000000000000) == 1", {"engine": "enumerate", "max_rows": 99}, "--max-r"),
        (PRODUCT, {"max_nodes": 20_000}, "--max-nodes"),
        (PRODUCT, {"timeout": 0.05}, "--timeout"),
        (
            "uniform(9, 0, 500) + uniform(9, 0, 500)",
            {"engine": "enumerate", "timeout": 0.01},
            "--t",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_names_its_limit(source, options, words):
    fault = error(source, **options)
    assert isinstance(fault, lang.LimitError) and words in str(fault)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_file_size_limit_counts_unpacked_bytes(run, pack):
    done = run(pack(b"true" + b" " * 100_000), "--max-file-size", 100_000)
    assert done.status == 3 and "file size limit" in done.err


def test_too_many_samples():
    with pytest.raises(lang.LimitError, match="samples"):
        lang.infer("flip 0.5").sample(10**12)


@pytest.mark.parametrize("limit", [{"max_nodes": 20_000}, {"timeout": 0.5}])
def test_a_model_stays_usable_after_a_refusal(limit):
    model = lang.loads(f"let hard = {PRODUCT} in let easy = flip 1/3 in hard", exact=True, **limit)
    with pytest.raises(lang.LimitError):
        model.infer()
    assert model.infer("easy")[True] == F(1, 3)


def test_the_cheaper_bounds_in_a_hint_give_an_answer():
    source = """fun pad(s: list(int(5))): list(int(5)) {
      if flip 0.999 then s else uniform(5, 0, 26) :: pad(s) }
      pad(int(5, 0) :: pad([int(5, 1)])) == [int(5, 0), 1]"""
    options = {"recursion_limit": 10, "max_list_length": 10}
    for _ in range(5):
        try:
            result = lang.infer(source, max_nodes=5000, **options)
            break
        except lang.LimitError as fault:
            assert "change the model" in fault.hint
            flags = re.findall(r"--(max-list-length|recursion-limit) (\d+)", fault.hint)
            options |= {flag.replace("-", "_"): int(value) for flag, value in flags}
    assert options["max_list_length"] < 10
    assert result[True] == pytest.approx(0.999**2, abs=1e-5)
