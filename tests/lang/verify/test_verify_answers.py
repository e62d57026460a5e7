"""Reading a back end's output, and comparing it with the exact answer."""

import json

import pytest

from lang.cli import main
from lang.verify import verify

BANNER = "================[ Joint Distribution ]================\n"


@pytest.fixture
def judge(tmp_path):
    def run(program, output, **options):
        (tmp_path / "a.dice").write_text(program)
        summary = verify(lambda text: output, [tmp_path / "a.dice"], shrink_time=0, **options)
        return " ".join([f"{f.outcome}: {f.reason}" for f in summary.findings]) or "agreed"

    return run


def table(*rows):
    return "Value\tProbability\n" + "".join([row.replace("=", "\t") + "\n" for row in rows])


def ours(*rows, **more):
    return json.dumps({"distribution": [{"value": v, "probability": p} for v, p in rows], **more})


@pytest.mark.parametrize("flags", [[], ["--exact"]])
@pytest.mark.parametrize("form", ["table", "json", "dice", "dice-json"])
def test_our_own_output_is_read(form, flags, judge, tmp_path, capsys):
    program = "let x = flip 1/3 in let _ = observe x || flip 1e-30 in (x, [uniform(1, 0, 2)])"
    (tmp_path / "b.dice").write_text(program)
    assert main([str(tmp_path / "b.dice"), "--format", form, "--max-list-length=2", *flags]) == 0
    output = capsys.readouterr().out
    assert judge(program, output, max_list_length=2) == "agreed"
    assert judge(program.replace("(x,", "(!x,"), output, max_list_length=2).startswith("wrong")


@pytest.mark.parametrize(
    "output",
    [
        BANNER + "Value\tProbability\t\ntrue\t0.25\t\nfalse\t0.75\t\n\n" + BANNER + "8\n",
        "compiling...\n" + table("false=3/4", "true=2.5e-1") + "done in 0.1 s\n",
        table("True=0.250000", "False=0.750000").replace("\n", "\r\n"),
        '[{"Joint Distribution": [["Value", "Probability"], ["true", "0.25"], ["false", "0.75"]]},'
        ' {"Total time": "0.01"}]',
        '{"log": "start"}\n' + ours((True, 0.25), (False, 0.75)) + "\nbye",
        json.dumps(json.loads(ours((True, 0.25), (False, 0.75))), indent=2),
    ],
)
def test_outputs_as_back_ends_write_them(judge, output):
    assert judge("flip 0.25", output) == "agreed"


@pytest.mark.parametrize(
    ("output", "verdict"),
    [
        (table("true=0.75", "false=0.25"), "wrong: for true it gave 0.75, not 0.25 (and 1 more)"),
        (table("true=0.25"), "wrong: for false it gave no row, not 0.75"),
        (table(), "wrong"),
        (table("true=nan", "false=-nan"), "wrong: for true it gave nan"),
        (table("true=inf", "false=0.75"), "wrong"),
        (table("true=-0.25", "false=0.75"), "wrong"),
        (
            table("true=0.25", "false=0.75", "2=0.1"),
            "wrong: for 2 it gave 0.1, not 0 (the type is",
        ),
        (ours((True, float("nan")), (False, 0.75)), "wrong"),
        (ours((True, None), (False, 0.75)), "wrong"),
        (ours((1, 0.25), (0, 0.75)), "wrong"),
        (ours((True, 0.25), (False, 0.75), evidence={"probability": 0.5}), "wrong: for the evid"),
        ("", "crash: its output is unreadable"),
        ("0.25", "crash: its output is unreadable"),
        (None, "crash: it returned NoneType"),
        (
            table("true=0.25", "true=0.25", "false=0.75"),
            "crash: its output is unreadable: it has two",
        ),
        (table("true=0,25", "false=0,75"), "crash: its output is unreadable: '0,25' is not"),
        (table("true=1e999999999", "false=0.75"), "crash"),
        (table("true=", "false=0.75"), "crash"),
        (ours((True, 0.25))[:-5], "crash: its output is unreadable: its JSON is malformed"),
        ('{"distribution": [1, 2]}', "crash"),
        ('{"distribution": [{"value": true}]}', "crash"),
        ('[{"Joint Distribution": [["true"]]}]', "crash"),
        pytest.param(
            '{"a": ' * 100_000, "crash: its output is unreadable: its JSON nests", id="deep"
        ),
    ],
)
def test_bad_outputs(judge, output, verdict):
    assert judge("flip 0.25", output).startswith(verdict)


@pytest.mark.parametrize(
    ("p", "printed", "options", "agrees"),
    [
        ("1/3", "0.333333", {}, True),
        ("2/3", "0.666666", {}, True),  # cut off, not rounded
        ("1/3", "0.33333", {}, False),
        ("1/3", "0.33", {"decimals": 2}, True),
        ("1/3", "0.334", {"tolerance": 0.01}, True),
        ("1e-5", "0", {}, False),
        ("1e-5", "0.00001", {}, True),
        ("1e-5", "1.00100e-5", {}, False),
        ("1e-9", "0", {}, True),
        ("1e-9", "0", {"decimals": 12}, False),
        ("1e-9", "0.000000000000", {}, False),
        ("0", "1.1102230246251565e-16", {}, True),
        ("0", "1e-99999999999999999999999", {}, True),
        ("1/3", "1/3", {"tolerance": 0}, True),
        ("1/3", "333333333333/1000000000000", {"tolerance": 0}, False),
    ],
)
def test_the_tolerance(judge, p, printed, options, agrees):
    rest = {"1/3": "2/3", "2/3": "1/3", "1e-5": "0.99999", "1e-9": "0.999999999", "0": "1"}[p]
    verdict = judge(f"flip {p}", table(f"true={printed}", f"false={rest}"), **options)
    assert (verdict == "agreed") == agrees, verdict


def test_impossible_evidence(judge, tmp_path):
    for output in (table("true=0", "false=0"), table("true=nan", "false=nan"), ours()):
        assert judge("observe false", output) == "agreed"
    assert judge("observe false", table("true=1")).startswith("wrong")
    summary = verify(lambda text: 0 / 0, [tmp_path / "a.dice"])
    assert summary.counts["refused"] == 1 and not summary.failed


def test_a_deep_value(judge):
    program = "(true, " * 3000 + "true" + ")" * 3000
    value = program.replace("(", "[").replace(")", "]")
    assert judge(program, ours((0, 1)).replace("0", value)) == "agreed"
