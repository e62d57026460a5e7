"""Each kind of fault is caught and shrunk, and a correct back end is never blamed."""

import decimal
import re
from fractions import Fraction

import pytest
from verify_backends import FAULTY, Correct
from verify_helpers import SIGNS, first_finding

import lang
from lang.reference.interpreter import OPERATORS
from lang.support.options import Options
from lang.verify import reference, verify
from lang.verify.features import ADDITIONS, ORIGINAL, select
from lang.verify.generator import generate


@pytest.mark.parametrize("name", FAULTY)
def test_a_fault_is_caught_and_shrunk_to_five_lines(name):
    backend = FAULTY[name].answer
    finding = first_finding(backend, suite=False)
    assert finding.outcome == "wrong"
    assert len(finding.program.splitlines()) <= 5
    assert backend(finding.program) != Correct.answer(finding.program)
    assert not lang.infer(finding.program).cut_off


def test_underflow_is_caught_without_functions():
    assert first_finding(FAULTY["Underflows"].answer, disable=["functions"], suite=False, keep=0)


@pytest.mark.parametrize("enable", [[], ["all"]])
def test_a_correct_back_end_is_not_blamed(enable):
    summary = verify(Correct.answer, count=50, suite=False, seed=2, enable=enable)
    assert (summary.counts["agreed"], summary.findings, summary.failed) == (50, [], False)


def test_a_crash_shrinks_to_its_cause():
    def backend(text):
        return 1 // 0 if "nth_bit" in text else Correct.answer(text)

    finding = first_finding(backend, suite=False)
    assert (finding.outcome, finding.reason) == ("crash", "it raised ZeroDivisionError")
    assert re.fullmatch(r"nth_bit\(int\(\d, 0\), int\(\d, 0\)\)\n", finding.program)


def test_a_long_file_shrinks(tmp_path):
    steps = [f"let x{i + 1} = if x{i} then flip 0.{i}1 else flip 0.{i}2 in" for i in range(150)]
    steps[75] = "let x76 = x75 ^ (uniform(2, 0, 4) <= int(2, 1)) in"
    steps[149] = "let x150 = x149 && x76 in"
    (tmp_path / "long.dice").write_text("\n".join(["let x0 = flip 0.5 in", *steps, "x150"]))
    (finding,) = verify(FAULTY["DrawsTwice"].answer, [tmp_path / "long.dice"]).findings
    assert re.fullmatch(r"uniform\(2, 0, 2\) <= int\(2, \d\)\n", finding.program)


def test_a_deep_file_shrinks_in_few_runs(tmp_path):
    (tmp_path / "deep.dice").write_text("(true, " * 1500 + "nth_bit(0, int(1, 0))" + ")" * 1500)
    runs = []

    def backend(text):
        runs.append(text)
        return "" if "nth_bit" in text else Correct.answer(text)

    (finding,) = verify(backend, [tmp_path / "deep.dice"]).findings
    assert finding.program == "nth_bit(0, int(1, 0))\n" and len(runs) < 100


def test_no_back_end_is_blamed_where_our_engines_disagree(monkeypatch, tmp_path):
    monkeypatch.setitem(OPERATORS, "*", lambda a, b: a + b)
    (tmp_path / "a.dice").write_text("let x = flip 0.5 in\n(x, int(3, 2) * int(3, 3))")
    summary = verify(lambda text: "nonsense", [tmp_path / "a.dice"], out=tmp_path)
    (finding,) = summary.findings
    assert not summary.failed and "no back end is blamed" in str(summary)
    assert finding.outcome == "disputed" and len(finding.program.splitlines()) == 1
    assert "--engine enumerate" in (tmp_path / "disputed-a.dice").read_text()


def test_the_compiler_stands_alone_where_the_interpreter_cannot_follow(monkeypatch, tmp_path):
    monkeypatch.setattr(reference, "CROSS_CHECK_SECONDS", 0.05)
    (tmp_path / "wide.dice").write_text("uniform(24, 0, 16777216) < int(24, 4194304)")
    summary = verify(
        lambda text: "Value\tProbability\ntrue\t.25\nfalse\t.75", tmp_path / "wide.dice"
    )
    assert (summary.counts["agreed"], summary.unconfirmed) == (1, [str(tmp_path / "wide.dice")])


def programs(count, seed=0, **features):
    return [generate(seed, number, select(**features), Options()) for number in range(count)]


def test_the_interpreter_keeps_equal_pairs_of_two_types_apart():
    text = "let a = (3.0, 1.0) in let b = (int(3, 3), true) in (fst b) >> 1"
    assert dict(lang.infer(text, engine="enumerate")) == {1: 1}


def test_a_seed_means_its_programs():
    assert programs(5) == programs(5) != programs(5, seed=1)


@pytest.mark.parametrize(
    "context",
    [
        decimal.Context(prec=1, rounding=decimal.ROUND_UP, traps=[]),
        decimal.Context(prec=2, Emin=-2, Emax=2, clamp=1, traps=list(decimal.DefaultContext.traps)),
    ],
)
def test_the_callers_decimal_context_changes_nothing(context):
    def results():
        found = verify(FAULTY["DropsRare"].answer, count=8, suite=False).findings
        return programs(20, enable=["all"]), found

    usual = results()
    with decimal.localcontext(context) as own:
        assert usual[1] and results() == usual
        assert not any(own.flags.values())


def test_without_tiny_probabilities_a_back_end_may_drop_them():
    backend = FAULTY["DropsRare"].answer
    assert verify(backend, count=30, suite=False, keep=0).failed
    assert not verify(backend, count=30, suite=False, disable=["tiny-probabilities"]).failed


def test_default_programs_keep_to_what_the_original_defines():
    texts = programs(120)
    assert [name for name in ORIGINAL if not re.search(SIGNS[name], "".join(texts))] == []
    for text in texts:
        assert text.isascii() and not re.search(r"[/%]|\b(Bool|T|F)\b|\(\)|\de-", text), text
        assert not re.search(r"int\(\d+, \D", text), text
        literals = r"(int|uniform|binomial|discrete|flip)\([^)]*\)|(flip|<<|>>) [\d.]+|, \d+\)"
        assert not re.search(r"\b\d", re.sub(literals, "", text)), text
        result = lang.infer(text, exact=True, engine="enumerate")
        assert sum(result.values()) == Fraction(1) and not result.cut_off, text
        assert not any("dropped" in warning for warning in result.warnings), text


@pytest.mark.parametrize("name", ORIGINAL)
def test_a_feature_can_be_switched_off(name):
    for text in programs(12, disable=[name], enable=list(ADDITIONS)):
        assert not re.search(SIGNS[name], text), text


def test_the_least_features_still_give_programs():
    assert verify(Correct.answer, count=10, suite=False, disable="all").counts["agreed"] == 10
    with pytest.raises(ValueError, match="did you mean 'lists'"):
        verify(Correct.answer, disable=["list"])
