import io
import os
import select
import signal
import subprocess
import sys

import pytest
from explain_helpers import ROOT, run

import lang

COINS = "let a = flip 0.5\nlet b = flip 0.5 in\n"
FAIR = "true\t1/2\nfalse\t1/2\n"


@pytest.fixture
def repl(monkeypatch):
    def converse(text, *flags, encoding="utf-8"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode(encoding))))
        status, out, err = run("repl", "--exact", *flags)
        assert status == 0, err
        return out.replace("Value\tProbability\n", ""), err

    return converse


def test_names_and_observations_are_kept(repl):
    out, err = repl(COINS + "observe a || b\na")
    assert (out, err) == ("a: bool\nb: bool\nevidence: 3/4\ntrue\t2/3\nfalse\t1/3\n", "")


def test_a_pattern_announces_its_names(repl):
    out, err = repl("let a = true\nlet (b, _, (c, d)) = (flip 0.5, a, (a, int(2, 3)))\nb && c")
    assert (out, err) == ("a: bool\nb: bool\nc: bool\nd: int(2)\n" + FAIR, "")


def test_a_function_reads_the_names_kept_above_it(repl):
    out, err = repl("let a = flip 0.5\nfun f() { a }\nlet a = !a\nf() ^ a\n:list")
    assert not err and "true\t1\n" in out
    assert out.endswith("let a = flip 0.5 in\nfun f() { a }\nlet a = !a in\n")


def test_a_builtin_that_was_called_cannot_be_defined(repl):
    out, err = repl("let x = min(1, 2) == 1\nfun min(a: num, b: num) { b }\nx")
    assert "true\t1\n" in out and "'min' cannot be defined again" in err


def test_a_run_with_line_counts_when_it_is_typed_first_or_loaded(repl):
    ruin = ROOT / "examples/ruin.dice"
    for text in (ruin.read_text(), f":load {ruin}"):
        out, err = repl(text + "\n:list\n:size true\n:diagrams true")
        assert "true\t3/10\n" in out and "// Run with" in out and not err


def test_a_query_keeps_nothing(repl):
    out, err = repl(COINS + "let c = observe a in b\na\nc")
    assert out.endswith(FAIR * 2) and err.startswith("<5>:1:1: error: ")


def test_entries_of_several_lines(repl):
    text = "let a = flip 0.5 // {\nin fun f(x: bool)\n: bool {\n\n x &&\n flip 0.5 // }\n}\n"
    out, err = repl(text + "let y =\n let z = f(a) in\n z\nif y\nthen a\nelse (\nfalse)\n")
    assert (out, err) == ("a: bool\nfun f(x: bool): bool\ny: bool\ntrue\t1/4\nfalse\t3/4\n", "")


@pytest.mark.parametrize("name", ["chain", "diamond", "caesar", "monty_hall"])
def test_a_program_piped_or_loaded_gives_its_answer(repl, name):
    path = ROOT / "examples" / f"{name}.dice"
    expected = run(path, "--exact", "--engine", "enumerate")[1].partition("\n")[2]
    assert repl(path.read_text(encoding="utf-8"))[0].endswith(expected)
    assert repl(f"let x = true\n:load {path}\n:load '{path}'")[0].endswith(expected)
    assert repl("", path)[0].endswith(expected)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("let c = a &&\n  nope", "<3>:2:3: error: "),
        ("let c = )", "<3>:1:9: error: expected an expression"),
        ("let c = (a,\n:list", "<3>:1:12: error: expected an expression"),
        ("observe int(2, 1)", "<3>:1:9: error: "),
        ("fun f(x: bool) { z }", "<3>:1:18: error: "),
        ("observe a && !a", "<3>: warning: the evidence would be impossible"),
        ("let c = observe false", "<3>: warning: the evidence would be impossible"),
        ("uniform(8, 0, 256)", "ask for :marginals"),
        ("observe uniform(12, 0, 999) * uniform(12, 0, 999) == 1", "the node limit"),
        (":lost", "did you mean ':list'"),
        (":size", "write ':size EXPR'"),
        (":size let c = a", "expected an expression"),
        (":undo 2", "write ':undo' alone"),
        (":load missing.dice", "missing.dice: error: cannot read it"),
        (":load alarm.BIF", "export FILE --to dice"),
    ],
)
def test_a_fault_changes_nothing(repl, entry, message):
    out, err = repl(f"{COINS}{entry}\na\n:list", "--max-nodes", 500, "--max-rows", 50)
    assert message in err
    assert out.endswith(f"{FAIR}let a = flip 0.5 in\nlet b = flip 0.5 in\n")


def test_an_entry_left_unfinished_is_reported(repl):
    assert "found the end of the file" in repl("fun f() {\n true")[1]


def test_a_warning_points_into_the_entry_that_it_comes_from(repl):
    _, err = repl("let n = uniform(2, 0, 4)\nlet q = 3 / n\nlet r = q\nr")
    assert [line[:36] for line in err.splitlines()] == ["<2>:1:11: warning: division by zero "] * 2


def test_undo_reset_and_quit(repl):
    out, err = repl(COINS + "observe a\n:undo\na\n:reset\na\n:undo\na\n:q\na\n")
    assert out.endswith("evidence: 1/2\n" + FAIR * 2) and err.count("error") == 1
    assert "nothing to undo" in repl(":undo")[1]


def test_defining_a_function_again_never_changes_a_kept_name(repl):
    text = "fun f() { false }\nfun g() { f() }\nfun f() { true }\nlet x = (f(), g())\n"
    out, err = repl(text + "fun f() { false }\nx")
    assert "(true, false)\t1\n" in out and not err


def test_size_marginals_and_help(repl):
    out, _ = repl(COINS + ":size a ^ b\n:marginals (a, b)\n:help")
    assert "5 nodes\n" in out and "b\ttrue\t1/2\n" in out and ":load FILE" in out


def test_the_listing_is_a_program(repl, tmp_path):
    path = tmp_path / "p.dice"
    path.write_text("fun f() { flip 0.5 } let a = (f()) in (let b = (a) || (f()) in (b))")
    listing = repl(f":load {path}\nobserve b // yes\n:list")[0].partition("evidence: 3/4\n")[2]
    assert lang.infer(listing + "a")[True] == pytest.approx(2 / 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_piped_text_as_people_save_it(repl, encoding, end):
    assert repl(f"let é =\xa0flip 0.5{end}é{end}", encoding=encoding) == ("é: bool\n" + FAIR, "")


def test_a_deep_entry(repl):
    deep = "(" * 20_000 + "flip 0.5" + ")" * 20_000
    assert repl(f"let x = {'!' * 20_000}{deep}\nx") == ("x: bool\n" + FAIR, "")


def test_ctrl_c_on_a_terminal_abandons_only_the_work_at_hand():
    pty = pytest.importorskip("pty", reason="needs a POSIX terminal")
    ours, theirs = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    process = subprocess.Popen(
        [sys.executable, "-m", "lang", "repl", "--exact"],
        cwd=ROOT,
        **streams,
    )

    def say(line, *awaited):
        os.write(ours, line.encode())
        seen = b""
        for words in awaited:
            while words.encode() not in seen:
                assert select.select([ours], [], [], 60)[0], seen
                seen += os.read(ours, 4096)
            seen = seen.partition(words.encode())[2]

    try:
        say("", "dice> ")
        say("let a = flip 0.25\n", "a: bool", "dice> ")
        say("uniform(30, 0, 999999999) * uniform(30, 0, 999999999) == 7\n", " s  compile")
        process.send_signal(signal.SIGINT)
        say("", "interrupted", "dice> ")
        say("a &&\n", "  ... ")
        say("\n", "expected an expression", "dice> ")
        say("a\n", "1/4", "dice> ")
        say(":quit\n")
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)


def test_a_function_waits_for_one_that_it_calls(repl):
    even = "fun even(n: int(2)): bool { if n == 0 then true else odd(n - 1) }\n\n"
    odd = "fun odd(n: int(2)): bool {\n if n == 0 then false else even(n - 1) }\n"
    out, err = repl(even + odd + "even(uniform(2, 0, 4))")
    assert out.endswith("fun even(n: int(2)): bool\nfun odd(n: int(2)): bool\n" + FAIR) and not err
    out, err = repl(even + "flip 0.5")
    assert out.endswith(FAIR) and "error: unknown function 'odd'" in err
