"""Ways to run a problem through Dice: our Python API, our command line, or another `dice`."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

import lang
from bench import ROOT
from bench.problem import Problem, flattened, labelled
from bench.worker import Outcome
from lang.verify.comparison import read

PACKAGES = ("bdd", "compile", "lang")


def pydice(problem: Problem, **options: Any) -> Outcome:
    """From the text to the table of probabilities."""
    model = lang.loads(problem.text, kind=problem.kind, **problem.options, **options)
    if problem.kind == "dice":
        result = model.infer()
        return Outcome(labelled(result), result.nodes or None)
    marginals = model.marginals(problem.query, problem.evidence)
    return Outcome(flattened(marginals), marginals.nodes or None)


class Commands:
    """Whole processes. Their files and bytecode are kept in `folder`, out of the source tree."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "cached")}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        self._run([sys.executable, "-m", "compileall", "-q", *PACKAGES])
        for example in ("grass.dice", "sprinkler.bif"):  # for the modules of Python and PLY
            self._run([sys.executable, "-m", "lang", f"examples/{example}", "--format", "json"])
        self.environment["PYTHONDONTWRITEBYTECODE"] = "1"
        shutil.copytree(folder / "cached", folder / "uncached")
        for package in PACKAGES:
            shutil.rmtree(folder / "uncached" / ROOT.relative_to(ROOT.anchor) / package)

    def python(self) -> Outcome:
        return self._run([sys.executable, "-c", "pass"])[1]

    def pydice(self, problem: Problem, bytecode: str = "cached") -> Outcome:
        words = [sys.executable, "-m", "lang", self._saved(problem), "--format", "json"]
        words += [f"--{name.replace('_', '-')}={value}" for name, value in problem.options.items()]
        words += [f"--query={name}" for name in problem.query]
        words += [f"--evidence={name}={state}" for name, state in problem.evidence.items()]
        output, outcome = self._run(words, PYTHONPYCACHEPREFIX=str(self.folder / bytecode))
        found = json.loads(output)
        if problem.kind == "dice":
            answer = labelled(_rows(found))
        else:
            answer = flattened({part["name"]: _rows(part) for part in found["marginals"]})
        return outcome._replace(answer=answer, nodes=found["nodes"] or None)

    def pyagrum(self, problem: Problem) -> Outcome:
        words = [
            str(ROOT / "bench" / "agrum.py"),
            self._saved(problem),
            json.dumps(problem.evidence),
        ]
        output, outcome = self._run([sys.executable, "-P", *words])
        return outcome._replace(answer=flattened(json.loads(output)))

    def dice(self, problem: Problem, executable: str) -> Outcome:
        output, outcome = self._run([executable, self._saved(problem)])
        rows = {value: Fraction(p) if "/" in p else p for value, p in read(output).rows}
        return outcome._replace(answer=labelled(rows))

    def _saved(self, problem: Problem) -> str:
        path = self.folder / f"problem.{problem.kind}"
        path.write_text(problem.text + "\n", encoding="utf-8")
        return str(path)

    def _run(self, words: list[str], **variables: str) -> tuple[str, Outcome]:
        done = subprocess.run(
            [sys.executable, "-I", "-S", str(ROOT / "bench" / "launch.py"), *words],
            cwd=ROOT,
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            raise RuntimeError(f"exit status {done.returncode}: {done.stderr[-500:].strip()}")
        seconds, peak = done.stderr.split()[-2:]
        return done.stdout, Outcome({}, None, float(seconds), int(peak))


def _rows(part: dict[str, Any]) -> dict[str, float]:
    return {str(row["value"]): row["probability"] for row in part["distribution"]}
