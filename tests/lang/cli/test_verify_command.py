"""`python -m lang verify`, with back ends that are real processes."""

import contextlib
import gzip
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lang.cli import main
from lang.verify import backend, lifetime

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the back ends are shell scripts")

ROOT = Path(__file__).parents[3]
BACKENDS = [sys.executable, str(ROOT / "tests/helpers/verify_backends.py")]
HALF = r"printf 'Value\tProbability\ntrue\t0.5\nfalse\t0.5\n'"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "a folder").mkdir()
    monkeypatch.chdir(tmp_path / "a folder")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    Path("coin.dice").write_text("flip 0.5")


def script(text):
    Path("my backend").write_text(f"#!/bin/sh\n{text}\n")
    Path("my backend").chmod(0o755)
    return "'./my backend' {}"


def run(capsys, command, *words):
    try:
        status = main(["verify", "--backend", command, *words])
    except SystemExit as usage:
        status = usage.code
    return status, "".join(capsys.readouterr())


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def lingering():
    """A back end that never answers. Its child holds a pipe open for as long as it lives."""
    os.mkfifo("alive")
    reader = os.open("alive", os.O_RDONLY | os.O_NONBLOCK)

    def all_ended():
        try:
            return os.read(reader, 1) == b""
        except BlockingIOError:
            return False

    return script("exec 3> alive\nsleep 60 &\necho >> started\nwait"), all_ended


def test_we_agree_with_ourselves_on_two_jobs(capsys):
    command = shlex.join([sys.executable, "-m", "lang"]) + " {}"
    status, text = run(capsys, command, "--count=4", "--no-suite", "--jobs=2", "--enable=all")
    assert status == 0
    assert "programs: 4, seed 0, recursion limit 10, list length 10\ntolerance: 1e-06" in text
    assert "agreed: 4, wrong answers: 0, crashes: 0, time-outs: 0" in text


def test_a_saved_failure_has_both_answers_and_repeats(capsys):
    Path("my sum.dice").write_text("// wraps\nint(2, 3) + int(2, 1)")
    command = shlex.join([*BACKENDS, "Saturates"]) + " {}"
    flags = ["--out", "my out", "--shrink-time", "0", "--decimals", "5"]
    status, text = run(capsys, command, "my sum.dice", "coin.dice", *flags)
    assert status == 1 and "agreed: 1, wrong answers: 1," in text
    saved = Path("my out/wrong-mysum.dice").read_text()
    assert saved in text and "//   0  1\n" in saved and "//   3  1.000000\n" in saved
    repeat = shlex.split(saved.partition("// repeat: ")[2])
    assert repeat[:3] == ["python", "-m", "lang"] and "--decimals" in repeat
    assert main([*repeat[3:], "--shrink-time", "0"]) == 1
    assert "wrong answers: 1" in capsys.readouterr().out


def test_files_of_one_name_are_saved_apart(capsys):
    Path("other").mkdir()
    Path("other/coin.dice").write_text("flip 0.1")
    for _ in range(2):
        files = "coin.dice", "other/coin.dice"
        run(capsys, script("exit 1"), *files, "--out", "out", "--shrink-time", "0")
    assert sorted(os.listdir("out")) == ["crash-coin-2.dice", "crash-coin.dice"]


def test_each_cause_is_shown_once_with_its_count(capsys):
    programs = [f"int(3, {n}) * int(3, 2)" for n in range(4)] + ["true ^ false", "fst (T, F)"]
    for n, program in enumerate(programs):
        Path(f"{n}.dice").write_text(program)
    command = script(f"grep -q '[*^f][ s]' \"$1\" && exit 2\n{HALF}")
    files = [f"{n}.dice" for n in range(6)]
    status, text = run(capsys, command, *files, "--keep", "2", "--out", "out")
    assert status == 1 and sorted(os.listdir("out")) == ["crash-0.dice", "crash-4.dice"]
    assert (
        "causes:\n"
        "     4  crash with * (it ended with status 2), as in 0.dice\n"
        "     1  crash with ^ (it ended with status 2), as in 4.dice\n"
        "     1  not traced to a cause\n"
    ) in text
    assert "1.dice" not in text and "5.dice: crash" in text


def test_a_windows_path_reaches_the_back_end(capsys):
    command = script(f'printf %s "$2" > given\n{HALF}') + r" C:\tools\new\dice.exe"
    assert run(capsys, command, "coin.dice")[0] == 0
    assert Path("given").read_text() == r"C:\tools\new\dice.exe"


def test_names_are_not_read_by_a_shell_nor_as_flags(capsys):
    names = ["$(touch oops); 'x.dice", "-x.dice"]
    for name in names:
        Path(name).write_text("flip 0.5")
    Path("packed.dice.gz").write_bytes(gzip.compress(b"flip 0.5"))
    command = script(f'grep -q flip "$1" && {HALF}')
    assert run(capsys, command, "packed.dice.gz", names[0], f"./{names[1]}")[0] == 0
    assert backend.Command(command, 1).line(names[1])[1] == "./-x.dice"
    assert not Path("oops").exists()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("echo 'no such\033[2J rule' >&2; exit 4", "status 4"),
        (f"{HALF}; exit 1", "status 1"),
        ("kill -TERM $$", "signal 15"),
        ("true", "printed nothing"),
        (r"printf '\377\000\001'", "unreadable"),
        ("yes", "more than 1 MiB"),
    ],
)
def test_crashes(capsys, monkeypatch, text, reason):
    monkeypatch.setattr(backend, "MAX_OUTPUT", 2**20)
    status, said = run(capsys, script(text), "coin.dice")
    assert status == 1 and reason in said and "\033" not in said
    assert said.startswith("true\n") and "wrong answers: 0, crashes: 1, time-outs: 0" in said


def test_a_time_out_ends_the_children(capsys):
    command, all_ended = lingering()
    status, text = run(capsys, command, "coin.dice", "--timeout", "0.5", "--keep", "0")
    assert status == 1 and "crashes: 0, time-outs: 1" in text
    assert Path("started").exists()
    eventually(all_ended)


def test_a_child_left_behind_does_not_hold_up_the_answer(capsys):
    assert run(capsys, script(f"sleep 60 &\n{HALF}"), "coin.dice")[0] == 0


@pytest.mark.parametrize(
    ("jobs", "send", "number"),
    [
        *((1, os.killpg, signal.SIGINT), (2, os.killpg, signal.SIGINT)),
        *((2, os.kill, signal.SIGTERM), (1, os.kill, signal.SIGHUP)),
    ],
)
def test_an_interrupt_ends_every_back_end(jobs, send, number):
    command, all_ended = lingering()
    words = [sys.executable, "-m", "lang", "verify", "--backend", command, f"--jobs={jobs}"]
    with subprocess.Popen(
        words,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        eventually(lambda: Path("started").exists() and Path("started").stat().st_size >= jobs)
        send(process.pid, number)
        assert (process.communicate(timeout=20)[1], process.returncode) == (b"interrupted\n", 130)
    eventually(all_ended)


def test_a_back_end_ends_even_if_ending_it_is_interrupted(monkeypatch):
    def interrupt(process):
        raise KeyboardInterrupt

    monkeypatch.setattr(lifetime, "_end", interrupt)
    command, all_ended = lingering()
    running = lifetime.running(shlex.split(command), subprocess.DEVNULL, subprocess.DEVNULL)
    with pytest.raises(KeyboardInterrupt), running as process:
        eventually(Path("started").exists)
    eventually(all_ended)
    assert process.wait() == -signal.SIGKILL


CALLER = """
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from lang.cli import main
from lang.verify import verify

command, way = sys.argv[1:]
if way.startswith("--jobs"):
    main(["verify", "--backend", command, "--timeout=600", way])
elif way == "alone":
    verify(command, timeout=600)
else:
    pool = ThreadPoolExecutor(2) if way == "threads" else ProcessPoolExecutor(2, get_context(way))
    with pool:
        verify(command, timeout=600, executor=pool)
"""


@pytest.mark.parametrize(
    ("way", "send", "name"),
    [
        ("alone", os.kill, "SIGTERM"),
        ("alone", os.killpg, "SIGHUP"),
        ("alone", os.killpg, "SIGKILL"),
        ("threads", os.kill, "SIGTERM"),
        ("threads", os.kill, "SIGINT"),
        ("fork", os.kill, "SIGTERM"),
        ("fork", os.kill, "SIGINT"),
        ("spawn", os.kill, "SIGKILL"),
        ("--jobs=1", os.kill, "SIGKILL"),
        ("--jobs=2", os.kill, "SIGKILL"),
        ("--jobs=2", os.killpg, "SIGKILL"),
    ],
)
def test_no_back_end_outlives_its_caller(way, send, name, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command, all_ended = lingering()
    runs = 1 if way in ("alone", "--jobs=1") else 2
    with subprocess.Popen(
        [sys.executable, "-c", CALLER, command, way],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:
        try:
            eventually(lambda: Path("started").exists() and Path("started").stat().st_size >= runs)
            send(process.pid, getattr(signal, name))
            eventually(all_ended)
            if way.startswith("--jobs"):  # its workers hold the pipe until they have ended too
                process.communicate(timeout=20)
            assert Path("started").stat().st_size == runs
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)  # a pool of the caller's own stays behind


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["no-such-back-end {}"], "'no-such-back-end' does not exist"),
        (["./coin.dice {}"], "not executable"),
        (["cat"], "needs {}"),
        ([""], "needs {}"),
        (["cat '{}"], "no closing quotation"),
        (["cat {}", "--disable", "lists,recursoin"], "did you mean 'recursion'"),
        (["cat {}", "--tolerance", "nan"], "tolerance must be"),
        (["cat {}", "--jobs", "0"], "at least 1"),
    ],
)
def test_wrong_usage(capsys, words, message):
    status, text = run(capsys, *words)
    assert status == 2 and message in text


def test_faulty_files_are_reported_and_the_rest_still_run(capsys):
    Path("bad.dice").write_text("flip 2")
    status, text = run(capsys, script(HALF), "bad.dice", "gone.dice", "a.bif", "coin.dice")
    assert status == 1 and "agreed: 1, wrong answers: 0" in text and "not valid files: 3" in text
    for message in ("bad.dice:1:1: error:", "gone.dice: error: cannot read", "--to dice"):
        assert message in text
    Path("wide.dice").write_text("uniform(8, 0, 256)")
    status, text = run(capsys, script(HALF), "wide.dice", "--max-rows", "10")
    assert status == 3 and "--max-rows" in text


def test_a_fault_of_ours_is_neither_a_failure_nor_a_pass(capsys, monkeypatch):
    monkeypatch.setattr("lang.engines.compiled.Compilation.joint", lambda *arguments: 1 // 0)
    status, text = run(capsys, script(HALF), "coin.dice")
    assert status == 3 and "ZeroDivisionError" in text and "no back end is blamed" in text


def test_a_plain_run_does_not_import_this():
    code = (
        "import sys, lang.cli; lang.cli.main(['coin.dice']); sys.exit('lang.verify' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
