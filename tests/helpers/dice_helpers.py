"""Ways to run a program, for the tests in this folder."""

import os
import subprocess
import sys
from pathlib import Path

import lang

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
WAYS = [{}, {"strategy": "paper"}, {"encoding": "one-hot"}, {"engine": "enumerate"}]
WAYS += [{"strategy": "split"}]


def exact(source, **options):
    return dict(lang.infer(source, exact=True, **options))


def error(source, **options):
    try:
        len(lang.infer(source, **options))
    except lang.DiceError as fault:
        return fault
    raise AssertionError("no error")


def command(*words, env=None):
    """The arguments for `subprocess` that run `python -m lang` from this checkout."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"} | (env or {})
    return {"args": [sys.executable, "-m", "lang", *map(str, words)], "env": environment}


def process(*words, stdin=b"", env=None):
    return subprocess.run(**command(*words, env=env), input=stdin, capture_output=True, timeout=60)
