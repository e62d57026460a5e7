"""Each exercise's check passes its solution, and fails the starting text and a likely mistake."""

import doctest
import re
import sys

import pytest

from docs.course import checks
from docs.course.checks import COURSE, check, project
from lang.cli import main

EXERCISES = checks.exercises()
CHECKED = [name for name, e in EXERCISES.items() if e.language != "text" and name != "project"]

# For each exercise: a part of the solution, a mistake in its place, and what the check then says.
MISTAKES = [
    ("parity", "2 * n + 1", "2 * n - 1", "parity_size(1) is 1, but should be 3"),
    ("all-functions", " - 2 ** (2 ** (k - 1))", "", "row_sizes(1) is [4], but should be [2]"),
    ("at-least", "(n - k + 1)", "n", "at_least_size(2, 2) is 6, but should be 4"),
    ("apply-calls", "2 * n - 4", "2 * n - 2", "hits(2) is 2, but should be 0"),
    ("equal-words", "3 * 2**n - 1", "2 ** (n + 1)", "size_apart(1) is 4, but should be 5"),
    ("best-orders", "factorial(n) * ", "", "best_orders(2) is 4, but should be 8"),
    ("broken-link", " / (~connected).count(weights)", "", "broken('a', 0.5) is 0.34375"),
    ("bandwidth", "return math.inf,", "return 0,", "the count is 3, but should be 5"),
    ("working-links", "(one, t))", "(t, one))", "For a, by_size(f) is [1, 0]"),
    ("by-the-rules", "switch.ite(coin, True)", "coin", "{'switch': False, 'coin': False}"),
    ("hidden-observation", "test(x) in", "test(flip 0.5) in", "With either function"),
    ("careless-host", " && car != opened", "", "the result 2 is 1/3, which is too large"),
    ("diamonds", "20_000", "10_000", "arrival(1) is 0.9999, but should be 0.99995"),
    ("schedule", "in range(n)", "in range(1)", "For scheduled(2), the evidence is 0.55"),
    ("sharing", "f.compose({second: first})", "f", "conjunction(0.3) is [0.21, 0.21]"),
    ("plain-or", "n * 2 ** (n - 1)", "2**n", "added(3) is 8, but should be 12"),
    ("entailment", "literal < 0", "False", "implies(circuit, [-1]) is True"),
    ("far-clauses", "5 * n", "4 * n", "edges(2) is 8, but should be 10"),
    ("elimination-width", " + list(combinations(around, 2))", "", "is 2, but should be 3"),
    (
        "ring",
        "{0, i, i + 1} for i in range(1, n - 1)",
        "{i, (i + 1) % n} for i in range(n)",
        "have 0",
    ),
    ("pathwidth", " if x in before}", "}", "pathwidth([('a', 'b')]) is 2, but should be 1"),
    ("two-messages", "3 * (n - 2)", "3 * n", "inner_nodes(3) is 9, but should be 3"),
    ("link-slopes", " - fails.count(chances)", "", "should be 0.1062"),
    ("dual-numbers", "(1 - p, -1)", "(1 - p, 1)", "For p = 0.5, the count is"),
    ("two-fits", "(0.2, 0.8)", "(0.2, 0.2)", "The two fits are the same"),
    ("fair-coin", " if 0 < p < 1 else 0", "", "returns_true(1) is 0.5, but should be 0"),
    ("slow-iteration", ">= 0.001", ">= 0.01", "middle(4) is 0.484375"),
    ("critical-cell", "/ (1 - x)", "/ (1 - x / 2)", "newton(0.5) is"),
    ("three-daughters", "min(1, ", "(", "dies_out(0.9) is 2.54"),
    (
        "meaning-of-or",
        "sum(a) * sum(b) - false",
        "a[0] + a[1] * b[0]",
        "((1, 0), (0, 0)) is [1, 0]",
    ),
    ("fair-flips", "flip 0.5 && flip 0.5", "flip 0.25", "Only `flip 0.5`"),
    ("shared-flip", "a ^ b", "a | b", "With 0.5 for both"),
    ("define-ite", "[x, z, -g]", "[x, z, g]", "g = False, x = False, y = False, z = False"),
    ("exactly-one", "[before, x, -so_far], ", "", "begin with (False, False) is 1"),
    ("leaky-or", " || flip 0.05", "", "(False, False) is 0, which is too small"),
    ("critical", " & ~f.forall(name)", "", "critical(f, 'a') at"),
    ("marginal-map", "f.count(weights)", "f.most_probable(weights)[1]", "is more probable"),
    ("one-by-one", "odd_one != 2", "odd_one == 2", "`c` is true with probability 1/3"),
    (
        "shortest-reason",
        "combinations(assignment.items(), size)",
        "[list(assignment.items())[:size]]",
        "is shorter",
    ),
]


def solution(name):
    """The first block of code under the exercise's number, without the prompts."""
    page = EXERCISES[name].page
    number = [other for other, e in EXERCISES.items() if e.page == page].index(name) + 1
    text = (COURSE / "solutions.md").read_text(encoding="utf-8")
    section = text.split(f"\n## Lesson {page.split('-')[0]}\n")[1].split("\n## ")[0]
    part = section.split(f"\n**{number}.**")[1].split("\n**")[0]
    if EXERCISES[name].language == "text":
        return part
    kind, code = re.search(r"^```(\w+)\n(.*?)^```", part, re.M | re.S).groups()
    if kind == "dice":
        return code
    return "".join(step.source for step in doctest.DocTestParser().get_examples(code))


def test_each_exercise_has_one_cell_with_a_name_of_its_own():
    cells = []
    for page in COURSE.glob("[0-9]*-*.md"):
        section = page.read_text(encoding="utf-8").split("\n## Exercises\n")[1]
        cells += [checks.FENCE.findall(item) for item in re.split(r"\n\d\. ", section)[1:]]
    assert sorted(name for ((_, _, name, _),) in cells) == sorted(EXERCISES.keys() - {"project"})
    assert all(solution(name) for name in EXERCISES if name != "project")
    assert {name for name, *_ in MISTAKES} == set(CHECKED)


@pytest.mark.parametrize("name", CHECKED)
def test_the_solution_passes_and_the_starting_text_does_not(name):
    assert check(name, solution(name)) == (True, "Right.", 0)
    verdict = check(name, EXERCISES[name].starter)
    assert not verdict.right and "Error" not in verdict.message


@pytest.mark.parametrize(
    ("name", "right", "wrong", "words"), MISTAKES, ids=[m[0] for m in MISTAKES]
)
def test_a_likely_mistake_fails_on_a_small_input(name, right, wrong, words):
    assert right in solution(name)
    verdict = check(name, solution(name).replace(right, wrong))
    assert not verdict.right and words in verdict.message


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("parity", "x = 1\ndef parity_size(n)\n", 2, "Line 2: SyntaxError: expected ':'"),
        ("parity", "\n\nimport bdd; bdd.loads('')", 3, "Line 3: FormatError"),
        (
            "parity",
            "def parity_size(n):\n  return 3 // (2 - n)",
            2,
            "parity_size(2) fails.\nLine 2",
        ),
        ("parity", "def parity_size(n):\n  return parity_size(n)", 2, "Line 2: RecursionError"),
        ("parity", "\nraise SystemExit", 2, "Line 2: SystemExit"),
        ("parity", "def parity_size():\n  return 3", 0, "takes 0 positional arguments"),
        ("parity", "", 0, "must define `parity_size`"),
        ("parity", "def parity_size(n): return '3'", 0, "is '3', but should be 3"),
        ("careless-host", "let car = uniform(0, 3) in\ncat", 2, "Line 2, column 1: error"),
        ("schedule", "def scheduled(n): return 'x0'", 0, "scheduled(1):1:1: error"),
    ],
)
def test_an_error_has_its_line(name, text, line, words):
    verdict = check(name, text)
    assert (verdict.right, verdict.line) == (False, line) and words in verdict.message


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("exactly-one", "n + x - 1", "2 * (n + x)"),
        ("hidden-observation", "{ observe (", "{\n  observe("),
        ("bandwidth", "zero=0", "zero=-math.inf"),
        (
            "ring",
            "{0, i, i + 1} for i in range(1, n - 1)",
            "(i, i + 1, n - 1) for i in range(n - 2)",
        ),
        ("careless-host", "uniform(1, 3)", "if flip 0.5 then 1 else 2"),
        ("fair-flips", "flip 0.5 && flip 0.5", "flip(1/2) && flip .5"),
        ("fair-coin", "1 / 2 if", "__import__('fractions').Fraction(1, 2) if"),
    ],
)
def test_another_right_answer_passes_too(name, ours, theirs):
    assert ours in solution(name)
    assert check(name, solution(name).replace(ours, theirs)).right


def compiler(right="", wrong=""):
    text = (COURSE / "project" / "solution.py").read_text(encoding="utf-8")
    assert right in text
    return text.replace(right, wrong)


def test_the_projects_solution_passes_every_stage(monkeypatch):
    monkeypatch.setattr(project, "PROGRAMS", 15)
    verdict = check("project", compiler())
    assert verdict.right and re.findall(r"Stage (\d) passes", verdict.message) == list("1234")


@pytest.mark.parametrize(
    ("stage", "right", "wrong"),
    [
        (1, "names | {name: value}", "{name: value} | names"),
        (2, "return value, accepting & in_branch", "return value, in_branch"),
        (3, "return value[index], accepting", "return value[index], self.manager.true"),
        (4, "return result, accepting & in_body", "return result, in_body"),
    ],
    ids=["shadowing", "guard", "fst", "arguments"],
)
def test_a_faulty_compiler_fails_its_stage(stage, right, wrong, monkeypatch):
    monkeypatch.setattr(project, "SHRINK_SECONDS", 0)
    verdict = check("project", compiler(right, wrong), stage)
    assert not verdict.right and verdict.message.startswith(f"Stage {stage} fails on this program")


def test_the_skeleton_fails_at_a_rule_that_is_left_to_write():
    skeleton = EXERCISES["project"].starter
    verdict = check("project", skeleton, 1)
    assert skeleton.splitlines()[verdict.line - 1].strip() == "raise NotImplementedError"


def test_the_command_writes_the_starting_text_and_then_checks_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert [main(["course", "careless-host"]) for _ in range(2)] == [1, 1]
    assert (tmp_path / "careless-host.dice").read_text() == EXERCISES["careless-host"].starter
    (tmp_path / "mine.py").write_text(solution("parity"), encoding="utf-16")
    assert main(["course", "parity", "mine.py"]) == 0
    assert capsys.readouterr().out.endswith("Right.\n")
    assert main(["course", "party"]) == 1
    assert "did you mean 'parity'?" in capsys.readouterr().err
    assert main(["course"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == len(EXERCISES)
