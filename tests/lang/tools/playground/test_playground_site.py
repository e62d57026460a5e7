"""The site's files, and the Python side of the page, without a browser."""

import json
import re
import socket
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from zipfile import ZipFile

import pytest
from dice_helpers import EXAMPLES, command

from lang.cli import main
from lang.tools.playground.replies import Responder
from lang.tools.playground.site import PYODIDE_VERSION

PLAIN = {"evidence": "", "show": "result", "exact": False, "limit": "10", "parameters": []}


def ask(program, action="run", responder=None, **fields):
    request = PLAIN | {"action": action, "program": program} | fields
    return json.loads((responder or Responder()).handle(json.dumps(request)))


def test_the_archive_runs_by_itself(tmp_path):
    assert main(["playground", "-o", str(tmp_path)]) == 0
    script = "import sys; sys.path.append('pydice.zip'); import lang.tools.playground.replies; "
    script += "print(lang.infer('flip 0.25')[True])"
    done = subprocess.run([sys.executable, "-ISc", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.strip() == b"0.25", done.stderr
    with ZipFile(tmp_path / "pydice.zip") as archive:
        archive.extractall(tmp_path / "download")
    for words in (b"Wrote parity.py", b"parity_size"):
        course = [sys.executable, "-S", "-m", "lang", "course", "parity"]
        done = subprocess.run(course, cwd=tmp_path / "download", capture_output=True)
        assert words in done.stdout, done.stderr
    page = (tmp_path / "index.html").read_text()
    assert f"/v{PYODIDE_VERSION}/" in page and "monty_hall.dice" in page


def test_a_lecturers_examples_stay_text(tmp_path):
    (tmp_path / "own.dice").write_text("// </script><b> $mark\ntrue", encoding="utf-16")
    for _ in range(2):
        assert main(["playground", "-o", str(tmp_path / "site"), "--examples", str(tmp_path)]) == 0
    data = re.search('json">(.*?)</script>', (tmp_path / "site/index.html").read_text())[1]
    assert json.loads(data)["examples"] == [["own.dice", "// </script><b> $mark\ntrue"]]


def test_serving():
    words = "playground", "--serve", "--port", 0
    with subprocess.Popen(**command(*words), stderr=subprocess.PIPE, text=True) as server:
        try:
            port = next(filter(None, map(re.compile(r".*:(\d+)/").match, server.stderr)))[1]
            with closing(HTTPConnection("127.0.0.1", int(port), timeout=60)) as connection:
                connection.request("GET", "/worker.js?1")
                assert connection.getresponse().getheader("Content-Type") == "text/javascript"
        finally:
            server.terminate()


def test_a_port_that_is_taken_is_refused(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["playground", "--serve", "--port", str(taken.getsockname()[1])]) == 1
    assert "choose another with --port" in capsys.readouterr().err


def test_windows_is_not_asked_to_share_a_port():
    script = "import sys, lang.tools.playground.site, http.server; sys.platform = 'win32'; "
    script += "from lang.cli.playground import _Server; sys.exit(_Server.allow_reuse_address)"
    assert subprocess.run([sys.executable, "-c", script], cwd=EXAMPLES.parent).returncode == 0


def test_what_is_refused(tmp_path, capsys):
    (tmp_path / "index.html").write_text("The course")
    assert main(["playground", "-o", str(tmp_path)]) == 1
    assert main(["playground", "-o", str(tmp_path / "new"), "--pyodide", str(tmp_path)]) == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["The course"]
    assert "has no pyodide.mjs" in capsys.readouterr().err


def test_evidence_and_fractions():
    program = "let t = (flip 0.5, flip 0.25) in let a = flip 0.2 in let b = flip 0.1 in fst t && b"
    reply = ask(program, evidence="t=(true, false), a = true;", exact=True)
    assert reply["tables"][0]["rows"] == [["true", "1/10", 0.1], ["false", "9/10", 0.9]]
    assert reply["evidence"] == "3/40"
    assert [table["name"] for table in ask(program, show="names")["tables"]] == ["t", "a", "b"]


@pytest.mark.parametrize("action", ["run", "explain"])
@pytest.mark.parametrize("given", ["a", "b=true", "a=3", "a=0.5,0.2,0.3"])
def test_an_error_from_given_names_given(action, given):
    (message,) = ask("let a = flip 0.5 in a", action, evidence=given)["messages"]
    assert message["text"].startswith("in Given: ") and not message["line"]


def test_a_slider_only_counts():
    responder, program = Responder(), "param die = (0.5, 0.25, 0.25) discrete(die)"
    first = ask(program, responder=responder)
    moved = ask(program, responder=responder, parameters=[["die[0]", "0.2"]])
    again = ask(program, responder=responder, parameters=[*moved["parameters"], ["die[1]", "0.7"]])
    assert again["sliders"] == [["die[0]", 0.1], ["die[1]", 0.7], ["die[2]", 0.2]]
    assert [row[2] for row in again["tables"][0]["rows"]] == [0.1, 0.7, 0.2, 0]
    assert first["compiled"] == again["compiled"] == [1, 0]


def test_advice_is_about_the_page():
    (message,) = ask("[true, true, true]", length="2")["messages"]
    assert "try a list length of 3" in message["text"] and "--" not in message["text"]
    assert ask("[true, true, true]", limit="2", length="3")["messages"] == []
    (message,) = ask("[true, true, true]", length="2", example=True)["messages"]
    assert "--max-list-length 3" in message["text"] and "// Run with" in message["text"]


def test_a_program_sets_the_bounds_that_are_left_empty():
    program = (
        "// Run with --recursion-limit none\nfun f(): bool { if flip 0.5 then true else !f() } f()"
    )
    assert ask(program, limit="", exact=True)["tables"][0]["rows"][0][1] == "2/3"
    assert ask(program, limit="2", exact=True)["cut_off"] == "1/8"
    assert ">Equations<" in ask(program, "explain", limit="")["page"]


@pytest.mark.parametrize(
    "field",
    [{"limit": "x"}, {"limit": "-1"}, {"length": "none"}, {"without": "x"}, {"strategy": ""}],
)
def test_a_bad_option_is_an_error(field):
    assert [message["kind"] for message in ask("true", **field)["messages"]] == ["error"]


def test_the_switches_change_the_size():
    """Two numbers of n bits: 3·2ⁿ − n − 1 nodes one after the other, and 3n + 1 side by side."""
    responder, less = Responder(), "uniform(10, 0, 1024) < uniform(10, 0, 1024)"
    for fields, size in (({}, "31"), ({"without": "share interleave"}, "3,061"), ({}, "31")):
        assert ask(less, responder=responder, **fields)["size"] == f"{size} nodes"
    assert ask(less, strategy="paper")["size"] == "3,061 nodes"
    assert "table" in ask("flip 0.5 && flip 0.5", strategy="split")["size"]
    assert (
        ">strategy tuned, without share<"
        in (ask("true", "explain", slides="tuned", without="share")["page"])
    )


def test_only_a_number_has_a_mean():
    (die,) = ask("uniform(1, 7)", exact=True)["tables"]
    assert die["moments"] == ["7/2", "35/12"]
    assert ask("flip 0.5")["tables"][0]["moments"] == []
    assert ask("uniform(21, 2000000, 2000002)")["tables"][0]["moments"] == ["2000000.5", "0.25"]


def test_a_mean_that_takes_too_long_is_left_out(monkeypatch):
    monkeypatch.setattr("lang.tools.playground.replies.PATIENCE", 1e-9)
    assert ask("uniform(12, 0, 4001)")["tables"][0]["moments"] == []


def test_what_is_cut_off_and_how_to_avoid_it():
    program = "fun f(): bool { if flip 0.5 then true else !f() } f()"
    reply = ask(program, limit="2", exact=True)
    assert reply["cut_off"] == "1/8"
    assert reply["messages"][0]["text"].endswith("try a recursion limit of none (under Options)")
    reply = ask(program, limit="none", exact=True)
    assert reply["tables"][0]["rows"][0][1] == "2/3" and reply["cut_off"] == "0"
    assert ask(program, "explain", limit="none")["strategy"] != "paper"


@pytest.mark.parametrize(
    ("program", "strategy"),
    [
        ((EXAMPLES / "sprinkler.net").read_text(), "paper"),
        ("uniform(24, 0, 9999999) < uniform(24, 0, 9999999)", "tuned"),
    ],
    ids=range(2),
)
def test_slides_take_the_plainest_strategy_that_works(monkeypatch, program, strategy):
    monkeypatch.setattr("lang.tools.playground.replies.PAPER_NODES", 20_000)
    assert f">strategy {strategy}<" in ask(program, "explain")["page"]
