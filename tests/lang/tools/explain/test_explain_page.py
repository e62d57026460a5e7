import re
import subprocess
import sys
from fractions import Fraction

import pytest
from explain_helpers import ROOT, Page, cells, chain, example, plain, run

import lang
from bdd.views.shapes import Svg
from lang.engines.lowered_question import LoweredQuestion
from lang.support.options import Options
from lang.tools.explain import pictures
from lang.tools.explain.explanation import Explanation
from lang.verify.features import select
from lang.verify.generator import generate

TWO_COINS = "let a = flip 0.6 in let _ = observe a || flip 0.3 in a"


def test_figure_1(tmp_path):
    page = Page(tmp_path, example("chain.dice"))
    assert page.drawn("variable") == ["x 0.1", "y 0.2", "y 0.3", "z 0.4", "z 0.5"]
    assert sorted(page.drawn("note")) == ["0", "0.4", "0.47", "0.471", "0.48", "0.5", "1"]
    assert cells(page.part("distribution"))[1:] == [["true", "0.471"], ["false", "0.529"]]
    assert example("chain.dice") in plain(page.part("source"))
    assert "let y = if x then flip 0.2 else flip 0.3 in" in plain(page.part("core"))
    assert [row[-1] for row in cells(page.part("level-sizes"))[1:]] == ["1"] * 5
    assert "cut off" not in page.html.partition('<script id="data"')[0]


def test_a_let_is_named_on_the_way_in_and_substituted_on_the_way_back(tmp_path):
    page = Page(tmp_path, "let y = if flip 0.1 then flip 0.2 else false in !y")
    choice = "if flip 0.1 then flip 0.2 else false"
    assert page.story()[:8] == [
        *[("C-Flip", "flip 0.1"), ("C-Flip", "flip 0.2"), ("C-False", "false"), ("C-Ite", choice)],
        *[("C-Let", f"let y = {choice}"), ("C-Ident", "y"), ("Operator", "!y")],
        ("C-Let", f"let y = {choice}"),
    ]
    slides = page.slides
    assert "1 placeholder for y" in slides[4]["story"] and "substituted" in slides[7]["story"]
    before = [[e, picture(page, {"picture": number})] for e, number in slides[7]["premises"]]
    unmarked = [picture(page, slides[i]).replace("#ffe27a", "white") for i in (3, 6)]
    assert before == [["e₁", unmarked[0]], ["e₂", unmarked[1]]]
    assert [row[-1] for row in cells(page.part("step-sizes"))[1:]] == list("332433344")


@pytest.mark.parametrize(("flags", "bodies"), [((), 1), (("--inline-functions",), 3)])
def test_a_function_is_compiled_once_unless_inlined(tmp_path, flags, bodies):
    page = Page(tmp_path, example("diamond.dice"), *flags)
    calls = [slide for slide in page.slides if slide["rule"] == "C-FuncCall"]
    assert [page.highlighted(call) for call in calls] == [
        f"diamond({argument})" for argument in ("true", "net1", "net2")
    ]
    assert sum("not compiled again" in call["story"] for call in calls) == 3 - bodies
    assert sum(slide["rule"] == "C-Func" for slide in page.slides) == bodies
    assert page.slides[-3]["facts"].startswith("8 nodes")


@pytest.mark.parametrize(
    "piece", ["((a) || (b)) && (a)", "(a // )(\n) && ( // (\n b)", "!(!(a))", "fst (a, (b))"]
)
def test_highlights_balance_their_parentheses(tmp_path, piece):
    page = Page(tmp_path, f"let a = flip(0.5) in let b = (flip 0.5) in (({piece}), a)")
    highlighted = [text for _, text in page.story()]
    assert piece in highlighted and "let b = (flip 0.5)" in highlighted


def test_each_mention_of_a_name_is_highlighted_where_it_stands(tmp_path):
    source = "let x = flip 0.5 in let y = x in if x then (x, y) else (y, x)"
    slides = Page(tmp_path, source).slides
    starts = [slide["source"][1] for slide in slides if slide["rule"] == "C-Ident"]
    assert starts == [m.start() for m in re.finditer("[xy]", source)][3:]


def test_the_division(tmp_path):
    page = Page(tmp_path, TWO_COINS, "--exact")
    assert cells(page.part("division")) == [
        ["Pr(true)", "= 3/5", "÷ 18/25", "= 5/6"],
        ["Pr(false)", "= 3/25", "÷ 18/25", "= 1/6"],
    ]
    last = page.slides[-1]
    assert last["formula"] == "Pr(false) = WMC(¬φ ∧ γ) ÷ WMC(γ) = 3/25 ÷ 18/25 = 1/6"
    picture = page.html.split("<template>")[1 + last["picture"]]
    assert ">0.12<" in picture and ">0.72<" in picture


def test_impossible_evidence_is_not_divided_by(tmp_path):
    page = Page(tmp_path, "let a = flip 0.5 in observe a && !a")
    assert "impossible" in page.warnings and "impossible" in page.part("distribution")
    assert page.slides[-1]["rule"] == "C-Prog" and not cells(page.part("division"))


def test_a_network_with_a_query_and_evidence(tmp_path):
    flags = "--query", "Rain", "--evidence", "Grass=wet", "--exact"
    page = Page(tmp_path, example("sprinkler.bif"), *flags, name="s.bif")
    assert ["Rain", "yes", str(Fraction(4581, 6471))] in cells(page.part("distribution"))
    assert "given Grass = wet" in page.html
    assert {text for _, text in page.story()} <= {"Cloudy", "Sprinkler", "Rain", "Grass", ""}


@pytest.mark.parametrize("number", range(24))
def test_random_programs_under_every_flag_show_the_interpreters_answer(
    tmp_path, monkeypatch, number
):
    monkeypatch.setattr(pictures, "to_svg", lambda *_, **__: Svg())  # most of the time, and tested
    bounds = {"recursion_limit": 2, "max_list_length": 2}
    source = generate(11, number, select(["all"]), Options(**bounds))
    flags = ("", "--strategy tuned", "--inline-functions", "--encoding one-hot")[number % 4].split()
    page = Page(tmp_path, source, "--exact", "--recursion-limit", 2, *flags)
    expected = lang.infer(source, exact=True, engine="enumerate", **bounds)
    assert cells(page.part("distribution")) == cells(expected._repr_html_())
    for _, text in page.story():
        assert text and text.count("(") == text.count(")")


def test_a_long_program_is_cut_off_and_says_so(tmp_path):
    page = Page(tmp_path, chain(600))
    assert len(page.html) < 4_000_000 and len(page.slides) < 500
    assert "cut off: 1,188 more nodes on 1,188 levels" in page.part("diagrams")
    for name in ("source", "core", "step-sizes", "level-sizes"):
        assert "cut off" in page.part(name)
    assert cells(page.part("step-sizes"))[-1][-1] == "1,203"
    assert ["true", "0.272727"] in cells(page.part("distribution"))  # the chain's limit, 3/11
    steps = [int(slide["place"].split()[1].replace(",", "")) for slide in page.slides[:-2]]
    for before, step, slide in zip([0, *steps], steps, page.slides, strict=False):
        assert bool(slide["skipped"]) == (step > before + 1)
    assert all(text.startswith("flip") for rule, text in page.story() if rule == "C-Flip")


@pytest.mark.parametrize(
    ("source", "row"),
    [
        ("(" * 20_000 + "flip 0.25" + ")" * 20_000, ["true", "0.25"]),
        ("if flip 0.0001 then false else " * 20_000 + "true", ["true", "0.135322"]),
        ("(flip 0.25, " * 20_000 + "true" + ")" * 20_000, ["result[49]", "true", "0.25"]),
        ("uniform(30, 0, 1000000000)", ["too many values to list"]),
    ],
    ids=["parentheses", "else if", "tuple", "wide"],
)
def test_deep_and_wide_programs(tmp_path, monkeypatch, source, row):
    monkeypatch.setattr("compile.views.recording.KEPT_IN_FULL", 16)
    monkeypatch.setattr(pictures, "BUDGET", 100_000)
    page = Page(tmp_path, source)
    assert row in cells(page.part("distribution")) and len(page.html) < 2_000_000


def test_a_limit_under_the_papers_strategy_points_to_the_tuned_one(tmp_path):
    (path := tmp_path / "p.dice").write_text("uniform(16, 0, 65536) < uniform(16, 0, 65536)")
    (out := tmp_path / "out.html").write_text("old")
    status, _, err = run("explain", path, "-o", out, "--max-nodes", 20_000)
    assert status == 3 and "--strategy tuned" in err and out.read_text() == "old"
    assert run("explain", path, "-o", out, "--max-nodes", 20_000, "--strategy", "tuned")[0] == 0


def test_faults(tmp_path):
    (path := tmp_path / "p.dice").write_text("flip 2")
    status, _, err = run("explain", path, "-o", tmp_path / "out.html")
    assert status == 1 and err.startswith(f"{path}:1:") and not (tmp_path / "out.html").exists()
    assert run("explain", path)[0] == 2
    assert run("explain", path, "-o", path)[0] == 2 and path.read_text() == "flip 2"


def test_a_plain_run_imports_none_of_this():
    script = "import sys, lang.cli; lang.cli.main(['examples/chain.dice']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert "lang.api.loaded" in done.stdout
    assert not re.search("explain|recording|notebook|repl\\b|prompt|pygments|IPython", done.stdout)


def picture(page, slide):
    return page.html.split("<template>")[1 + slide["picture"]].split("</template>")[0]


def test_only_what_the_source_shows_gets_a_slide(tmp_path):
    page = Page(tmp_path, "let xs = [flip 0.5, flip 0.5] in head tail xs != xs[0]")
    assert [text for _, text in page.story()[:10]] == [
        *("flip 0.5", "flip 0.5", "[flip 0.5, flip 0.5]", "let xs = [flip 0.5, flip 0.5]"),
        *("xs", "tail xs", "head tail xs", "xs", "xs[0]", "head tail xs != xs[0]"),
    ]
    count = "fun n(xs: list(bool)): int(2) { if length xs == 0 then 0 else 1 + n(tail xs) } "
    slides = Page(tmp_path, count + "n([flip 0.5, flip 0.5])").slides
    assert sum(not slide["call"] for slide in slides) == 6 and len(slides) < 60


def test_a_step_marks_the_nodes_that_it_added(tmp_path):
    page = Page(tmp_path, "let a = flip 0.5 in a && flip 0.1")
    marked = [(slide["rule"], picture(page, slide).count("#ffe27a")) for slide in page.slides]
    assert marked[:5] == [
        ("C-Flip", 1),
        ("C-Let", 0),
        ("C-Ident", 0),
        ("C-Flip", 1),
        ("Operator", 1),
    ]


@pytest.mark.parametrize("strategy", ["paper", "tuned"])
@pytest.mark.parametrize("encoding", ["binary", "one-hot"])
@pytest.mark.parametrize("name", ["monty_hall.dice", "sprinkler.bif"])
def test_a_placeholder_has_the_name_of_the_bit_that_it_is(name, encoding, strategy):
    model = lang.load(ROOT / "examples" / name, strategy=strategy, encoding=encoding)._loaded
    with model.watch:
        explanation = Explanation(LoweredQuestion(model.question()))
    checked = 0
    for event in [e for e in explanation.compiler.events if e.kind == "name" and e.subject.name]:
        bit, width = explanation.compiler.vocabulary.bit, len(event.value)
        for u in set(event.value) - {0, 1}:
            level, *children = event.nodes[u]
            if explanation.compiler.order.roles[level] is None and children == [0, 1]:
                labels = [
                    bit(event.subject.name, i, width) for i in range(width) if event.value[i] == u
                ]
                row = explanation.names[level]
                assert row in labels or not row.startswith(event.subject.name)
                checked += row in labels
    assert checked or strategy == "tuned"


def test_a_split_program_is_a_tree_of_tables(tmp_path):
    source = "let a = flip 0.3 in let b = a ^ flip 0.1 in let _ = observe b in a"
    page = Page(tmp_path, source, "--strategy", "split", "--exact")
    pieces = {row[1]: row[2:] for row in cells(page.part("tables"))[1:]}
    assert pieces["table of a"] == ["let a = flip 0.3", "a", "2"]
    assert pieces["table of b"] == ["let b = a ^ flip 0.1", "a, b·1, b", "4"]
    assert pieces["observation"] == ["let _ = observe b", "b", "1"]
    assert pieces["sum out b·1"][-1] == "2"
    assert ["true", "27/34"] in cells(page.part("distribution"))


@pytest.mark.parametrize(
    "source",
    ["true", "observe false", "uniform(20, 0, 999999)", chain(1000), "[flip 0.5][1]"],
    ids=range(5),
)
def test_any_program_can_be_shown_split(tmp_path, source):
    page = Page(tmp_path, source, "--strategy", "split")
    assert page.slides[-1]["rule"] == "Result" and len(page.html) < 3_000_000
