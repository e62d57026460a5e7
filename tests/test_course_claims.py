"""What the lessons say in prose, where no example in the lesson shows it."""

from fractions import Fraction
from functools import cache
from itertools import combinations
from math import ceil, comb

import pytest

import bdd
import lang
from docs.course.checks import brute
from docs.course.checks.lessons import cell


def diagrams(program):
    return lang.loads(program, strategy="paper").diagrams()


def tree(depth):
    return [(i // 2, i) for i in range(2, 2 ** (depth + 1))]


def test_lesson_4_both_operands_observe_and_impossible_evidence_warns():
    assert lang.infer("true || observe flip 0.25").evidence == 0.25
    rejected = lang.infer("observe false")
    assert not any(rejected.values()) and rejected.warnings


def test_lessons_4_and_5_a_uniform_integer_is_a_fair_flip_for_each_bit():
    for program, bits in [("uniform(0, 4)", 2), ("uniform(10, 0, 1024)", 10)]:
        compiled = diagrams(program)
        assert [f.size for f in compiled.value if f != compiled.manager.false] == [3] * bits
        assert list(compiled.weights.values()) == [(0.5, 0.5)] * bits


def test_lesson_5_the_bound_on_a_cut_fails_inside_a_step():
    (phi,) = diagrams("flip 0.5 ^ flip 0.5").value
    _, low, high = phi.split()
    assert low != high and low.support == high.support != ()


def test_lesson_5_hoisting_drops_the_test_of_b_when_a_is_false():
    table = lang.loads("""let a = flip 0.1 in let b = flip 0.2 in
        if a then (if b then flip 0.9 else flip 0.3) else (if b then flip 0.3 else flip 0.3)""")
    (phi,) = table.diagrams().value
    (a,) = [name for name in phi.support if name.endswith("0.1")]
    assert len(phi.support) == 4 and len(phi.restrict({a: False}).support) == 1


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_lesson_7_no_program_for_the_family_has_fewer_live_names_than_its_depth(depth):
    @cache
    def width(done):
        """The least over all ways to go on, when a child must follow its parent."""
        ready = [edge for edge in tree(depth) if edge[0] in done and edge[1] not in done]
        rest = min((width(done | {child}) for _, child in ready), default=0)
        return max(len({parent for parent, _ in ready}), rest)

    assert width(frozenset([1])) == depth


def test_lesson_7_the_family_has_three_copies_of_the_next_smaller_one():
    def below(i, depth):
        if depth == 0:
            return f"let _ = observe x{i} in "
        children = (2 * i, 2 * i + 1)
        return "".join(f"let x{c} = x{i} ^ flip 0.3 in " + below(c, depth - 1) for c in children)

    for depth in (2, 3, 4, 5):
        family = diagrams(f"let x1 = flip 0.5 in {below(1, depth)} x1")
        assert family.accept.size - 2 == 2 * 3**depth - 1
    assert 2 * 3**9 - 1 == 39_365


def test_lesson_7_the_table_of_widths():
    founders = [pair for step in ("abd", "bce", "acf") for pair in combinations(step, 2)]
    chain, clique = [(1, 2), (2, 3), (3, 4)], list(combinations(range(5), 2))
    graphs = [chain, founders, brute.ring(4), clique]  # the ring is the 2 × 2 grid
    assert [brute.pathwidth(graph) for graph in graphs] == [1, 3, 2, 4]
    assert [brute.treewidth(graph) for graph in graphs] == [1, 2, 2, 4]
    assert [brute.pathwidth(tree(depth)) for depth in (1, 2, 3)] == [ceil(d / 2) for d in (1, 2, 3)]
    grid = [(i, i + 3) for i in range(6)] + [(i, i + 1) for i in range(8) if i % 3 != 2]
    assert brute.pathwidth(grid) == 3


def test_lesson_7_four_traits_have_a_treewidth_of_at_most_seven():
    edges = [
        pair
        for parent, child in tree(2)
        for trait in range(4)
        for pair in combinations([(child, trait), *[(parent, t) for t in range(4)]], 2)
    ]
    assert brute.elimination_width(edges, brute.vertices(edges)[::-1]) <= 7


def test_lesson_8_the_polynomial_of_the_network():
    for p in [Fraction(k, 5) for k in range(6)]:  # six points fix a polynomial of degree five
        assert brute.reliability([p] * 5) == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5


def test_lesson_8_a_parameter_is_not_merged_with_an_equal_number():
    model = lang.loads("param p = 0.3 if flip 0.5 then flip p else flip 0.3")
    assert model.infer(parameters={"p": 0.9})[True] == pytest.approx(0.6)


def test_lesson_9_unrolling_allows_eleven_rolls():
    game = "fun wins(): bool { if uniform(1, 7) == 6 then true else !wins() } wins()"
    assert lang.infer(game, exact=True).cut_off == Fraction(5, 6) ** 11


def test_lesson_9_a_line_that_may_live_for_ever_is_warned_of_and_has_no_fraction():
    assert lang.infer(cell(0.25, 2), recursion_limit=None).warnings
    with pytest.raises(lang.DiceError, match="exact"):
        lang.infer(cell(0.5, 3), recursion_limit=None, exact=True)


def test_lesson_11_half_a_definition_counts_too_many():
    halves, third = [[-3, 1], [-3, 2]], [3, -1, -2]
    assert (bdd.CNF([*halves, third]).count(), bdd.CNF(halves).count()) == (4, 5)


def test_lesson_11_a_cold_explains_the_fever_away():
    model = lang.loads("""let flu = flip 0.1 in let cold = flip 0.2 in
        observe (flu && flip 0.8) || (cold && flip 0.4) || flip 0.05""")
    assert [round(model.infer("flu", seen)[True], 2) for seen in ({}, {"cold": True})] == [
        0.42,
        0.19,
    ]


def test_lesson_12_a_threshold_has_a_prime_implicant_for_each_set():
    assert len(brute.diagram(7, lambda row: sum(row) >= 3).prime_implicants()) == comb(7, 3)


def test_lesson_12_the_path_of_the_failure_tests_the_working_link():
    assert brute.network().restrict({"a": False}).split()[0] == "b"
