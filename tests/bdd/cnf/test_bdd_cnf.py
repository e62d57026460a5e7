"""`python -m bdd`: the reader, the counter against brute force, and the answer lines."""

import gzip
import os
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path
from random import Random

import pytest
from bdd_oracle import brute_force, ite_gate, mutate, random_cnf

from bdd import FormatError
from bdd.cnf.command import main
from bdd.cnf.methods import count_models
from bdd.formats.dimacs import Cnf, parse

ROOT = Path(__file__).parents[3]
SAMPLE = "c t pwmc\np cnf 4 3\nc p show 1 2 0\nc p weight 1 0.3 0\n1 3 -4 0\n4 0\n2 -3 0\n"
PIECES = [*"0123456789-+ \n./e%\xa0²", "c p weight 2 1/3 0\n", "c t mc\n", "p cnf ", "9" * 5000]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(content, *options):
        monkeypatch.chdir(tmp_path)
        Path("f.cnf").write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["f.cnf", *options])
        out, err = capsys.readouterr()
        return status, out.splitlines()[1:], err

    return run


@pytest.mark.parametrize("use_force", [False, True])
@pytest.mark.parametrize("inline", [False, True])
def test_counts_agree_with_brute_force(use_force, inline):
    random = Random(0)
    for i in range(250):
        cnf = random_cnf(random)
        count = count_models(
            cnf, method="obdd", use_force=use_force, inline=inline, exact=i % 2 == 0
        )
        assert (count.satisfiable, count.value) == brute_force(cnf)


def test_a_shuffled_chain_stays_small():
    n = 1000
    names = Random(0).sample(range(1, n + 1), n)
    cnf = Cnf(n, [(-a, b) for a, b in zip(names, names[1:], strict=False)])
    assert count_models(cnf, method="obdd", max_nodes=5 * n).value == n + 1


def test_a_tangled_circuit_is_counted_over_its_inputs():
    random, inputs, clauses = Random(0), 8, []
    rows = [[None, *row] for row in product((False, True), repeat=inputs)]
    for y in range(inputs + 1, 120):
        c, a, b = random.sample(range(1, y), 3)
        clauses += ite_gate(y, c, -a, b)
        for row in rows:
            row.append(not row[a] if row[c] else row[b])
    count = count_models(Cnf(y, [*clauses, (y,)]), method="obdd", max_nodes=20_000)
    assert count.value == sum(row[y] for row in rows) > 0


def test_answer_lines(run):
    lines = ["s SATISFIABLE", "c s type mc", "c s log10-estimate 0.602059991327962"]
    assert run("p cnf 4 3\n1 3 -4 0 4 0\n2\n-3 0") == (0, [*lines, "c s exact arb int 4"], "")
    lines = ["s UNSATISFIABLE", "c s type mc", "c s log10-estimate -inf", "c s exact arb int 0"]
    assert run("p cnf 1 2\n1 0\n-1 0\n")[1] == run("p cnf 0 1\n0\n")[1] == lines
    _, lines, _ = run("p cnf 1 1\nc p weight 1 -10 0\nc p weight -1 1 0\n1 0\n")
    assert lines[2:] == ["c s neglog10-estimate 1", "c s exact double float -10.0"]


@pytest.mark.parametrize(
    ("text", "options", "answer"),
    [
        (SAMPLE, [], "double float 1.3"),
        (SAMPLE, ["--exact", "--order", "input"], "arb frac 13/10"),
        ("p cnf 0 0", [], "arb int 1"),
        ("p cnf 3 1\nc p show 0\n1 0", [], "arb int 1"),
        ("P CNF 2 1\n\N{MINUS SIGN}1\xa0+2\t0\n%\n0\n", [], "arb int 3"),
        ("c p weight -1 25e-2 0\np cnf 2 1\n1 0", [], "double float 1.5"),
        ("p cnf 1 1\nc p weight 1 1e-5000 0\n1 0", [], "arb float 1e-5000"),
        ("p cnf 1 1\nc p weight 1 1e-5000 0\n1 0", ["--exact"], "arb frac 1/1" + "0" * 5000),
    ],
    ids=range(8),
)
def test_answers(run, text, options, answer):
    assert run(text, *options)[1][-1] == f"c s exact {answer}"


def test_an_answer_of_thirty_thousand_digits(run):
    digits = run("p cnf 100000 0")[1][-1].split()[-1]
    assert (len(digits), int(digits[-50:])) == (30103, pow(2, 100_000, 10**50))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(run, encoding):
    data = ("c café\n" + SAMPLE).replace("\n", "\r\n").encode(encoding)
    assert run(data) == run(gzip.compress(data)) == run(SAMPLE)
    assert run(data.replace(b"-", b"~"))[2].startswith("f.cnf:6:5: error: ")


@pytest.mark.parametrize(
    ("text", "status", "start"),
    [
        ("", 1, "1:1: error: the header"),
        ("1 2 0", 1, "1:1: error: expected the header"),
        ("p dnf 1 1", 1, "1:3: error: expected the header"),
        ("p cnf 1", 1, "1:8: error: expected the number of clauses"),
        ("p cnf -1 0", 1, "1:7: error: this number cannot be negative"),
        ("p cnf 1 0\np cnf 2 0", 1, "2:1: error: this is a second header"),
        ("p cnf 2 1\n1  -3 0", 1, "2:4: error: there is no variable 3"),
        ("p cnf 2 1\n1 2\n", 1, "2:4: error: the last clause does not end with 0"),
        ("p cnf 2 2\n1 0", 1, "1:9: error: the header promises 2 clauses"),
        ("p cnf 2 1\n1 0 2 0", 1, "2:5: error: this is a clause more"),
        ("p cnf 1 0\nw 1 1.5", 1, "2:5: error: expected a probability, or -1"),
        ("p cnf 1 1\n1 0\np cnf 1 1\n-1 0", 1, "4:1: error: this is a clause more"),
        ("p cnf 2 1\n1 0\n0\n2 0", 1, "4:1: error: this is a clause more"),
        ("p cnf 2 0 1 1", 1, "1:13: error: expected nothing more"),
        ("c weights 1 2 3\np cnf 2 0", 1, "1:15: error: expected two weights for each of 2"),
        ("c weights 1 x\np cnf 1 0", 1, "1:13: error: expected a number"),
        ("p wcnf 2 2 9\n9 1 2 0\n4 -1 0", 1, "1:3: error: this is a MaxSAT file"),
        ("p wcnf 2 1\n1 1 2 0", 1, "1:3: error: this is a MaxSAT file"),
        ("c new style\n3 1 0\nh 1 2 0", 1, "2:1: error: this is a MaxSAT file"),
        ("p cnf 2 0\nc ind 3 0", 1, "2:7: error: there is no variable 3"),
        ("p cnf 2 0\nc p show 1 0\nc ind 2 0", 0, "3:3: warning: 'c ind' is ignored"),
        ("p cnf 1 0\nc p weight 1 0,5 0", 1, "2:14: error: expected a number"),
        ("p cnf 1 0\nc p weight 1 0.5 1", 1, "2:18: error: expected 0"),
        ("p cnf 1 0\nc p weight 1 2 0", 1, "2:12: error: literal -1 needs a weight"),
        ("p cnf 1 0\nc p weight 0 .5 0", 1, "2:12: error: there is no variable 0"),
        ("c p weight 1 .5 0\nc p weight 1 .6 0", 1, "2:14: error: an earlier line"),
        ("p cnf 1 0\nc p show 2 0", 1, "2:10: error: there is no variable 2"),
        ("p cnf 1 0\nc p show 0 1", 1, "2:10: error: expected a variable"),
        ("c t amc", 1, "1:5: error: expected one of the types"),
        ("c t amc-complex\np cnf 1 0", 1, "1:5: error: expected one of the types"),
        ("p cnf 1 0\nc t WMC-complex 1", 1, "2:5: error: expected one of the types"),
        ("c t complex\np cnf 1 0", 0, "1:5: warning: this is read as a comment; the types"),
        ("c t pmc\np cnf 1 0", 0, "1:5: warning: there is no line 'c p show'"),
        ("p cnf 1 0\nc t pwmc\nw 1 .5", 0, "2:5: warning: there is no line 'c p show'"),
        ("p cnf 2 0\nc p show 1\nw -2 .5", 0, "3:3: warning: the weights of variable 2 are"),
        ("p cnf 2 0\nc ind 1\nc weights 1 1 2 3", 0, "3:15: warning: the weights of variable 2"),
        ("p cnf 99999999999 0", 3, "1:7: error: the limit on variables"),
        ("p cnf 1 " + "9" * 30, 3, "1:9: error: this number passes the limit"),
        ("p cnf 1 0\nc p weight 1 1e-999999999 0", 3, "2:14: error: the limit on a number's exp"),
        ("c t mc\np cnf 1 0\nc p weight 1 .5 0", 0, "3:12: warning: weights are ignored"),
        ("c t mc\np cnf 1 0\nc p show 1 0", 0, "3:5: warning: projection is ignored"),
        ("p cnf 1 0\nc show 1 0", 0, "2:3: warning: this is read as a comment"),
    ],
)
def test_faults_are_located(run, text, status, start):
    found, out, err = run(text)
    assert (found, bool(out)) == (status, status == 0)
    assert err.startswith(f"f.cnf:{start}")
    assert err.splitlines()[2] == " " * (1 + int(start.split(":")[1])) + "^"


@pytest.mark.parametrize(
    ("text", "kind", "count"),
    [
        # The clause is `1 or 2`, and variable 3 is free.
        ("p cnf 3 1\nw 1 0.1\nw 2 0.2\n1 2 0", "wmc", "7/25"),
        ("p cnf 3 1\nw 1 0.1\n1 2 0", "wmc", "11/20"),
        ("p cnf 3 1\n1 2 0\nw\t1\t-1\nw 2 0\nw 3 -1", "wmc", "2"),
        ("p cnf 3 1\nw 1 2\nw -1 3\n1 2 0", "wmc", "14"),
        ("p cnf 3 1\nc ind 1 3 0\nw 1 0.1\n1 2 0", "pwmc", "1"),
        ("c weights 2 3 5 7 1 0\np cnf 3 1\n1 2 0", "wmc", "39"),
        ("p cnf 3 1\nc weights 2 3\nc weights 5 7 1 1\n1 2 0", "wmc", "78"),
        ("p wcnf 3 1\nw 1 0.1 0\nw -1 0.9 0\n1 2 0", "wmc", "11/5"),
        ("p wcnf 3 1\nw 1 0.1\n1 2 0", "wmc", "11/5"),
        ("p cnf 3 1\nc p weight 1 0.1\n1 2 0", "wmc", "11/5"),
        ("c ind 1 0\nc ind 2 0\np cnf 3 1\n1 2 0", "pmc", "3"),
        ("p cnf 3 1 2\nc p show 1 3\nc ind 3 1 0\n1 2 0", "pmc", "4"),
        ("p pcnf 3 1 1\nvp 2 0\n1 2 0", "pmc", "2"),
        ("c t wpmc\np cnf 3 1\nc p show 1 2 0\nc p weight 1 0.1 0\n1 2 0", "pwmc", "11/10"),
        ("p cnf 3 1\nc ind 1 0\nw 2 1\nw -2 1\n1 2 0", "pwmc", "2"),
        ("c t wpmc 1\np cnf 3 1\nc ind 1 0\n1 2 0", "pwmc", "2"),
        ("p cnf 3 1\n1 2 0\n%\n0\n\nc o a remark\n", "mc", "6"),
        ("p cnf 3 1\np cnf 3 1\n1 2 0\n0\nc the end", "mc", "6"),
        ("c weights are left out\nc ind is not used\np cnf 3 1\n1 2 0", "mc", "6"),
    ],
)
def test_other_counters_spellings(run, text, kind, count):
    status, out, err = run(text, "--exact")
    assert (status, err, out[1], out[-1].split()[-1]) == (0, "", f"c s type {kind}", count)
    assert float(run(text)[1][-1].split()[-1]) == pytest.approx(float(Fraction(count)))


@pytest.mark.parametrize("option", ["--max-nodes=3", "--max-file-size=9", "--timeout=1e-9"])
def test_limits_name_their_option(run, option):
    status, out, err = run(SAMPLE, option)
    assert (status, out) == (3, [])
    assert f"raise it with {option.split('=')[0]}" in err


@pytest.mark.parametrize("option", ["--max-nodes=0", "--timeout=nan", "--order=best"])
def test_wrong_usage(run, option):
    with pytest.raises(SystemExit, match="2"):
        run(SAMPLE, option)


def test_a_missing_file(tmp_path, capsys):
    assert main([str(tmp_path / "none.cnf")]) == 1
    assert "none.cnf: error: cannot read it" in capsys.readouterr().err


def test_standard_input_and_a_closed_pipe():
    command = [sys.executable, "-m", "bdd", "-"]
    assert b"float 1.3" in subprocess.check_output(command, input=SAMPLE.encode(), cwd=ROOT)
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run(command, input=b"p cnf 1 0", stdout=writer, stderr=-1, cwd=ROOT)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_fuzzing_gives_the_right_count_or_our_error():
    random, counted = Random(0), 0
    for _ in range(2000):
        try:
            cnf = parse(mutate(SAMPLE, random, PIECES))
        except FormatError as fault:
            assert str(fault).endswith("^")
            continue
        if cnf.variables < 9:
            assert count_models(cnf, exact=True).value == brute_force(cnf)[1]
            counted += 1
    assert counted > 100
