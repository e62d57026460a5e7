"""`verify --emit`: the inputs and their exact answers as files, so that a test needs no Python."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from typing import Any

from bdd.support.console import write_file
from lang.support import VERSION
from lang.support.errors import Source
from lang.tools.export.source import run_with
from lang.verify.suite import Case
from lang.verify.trial import Trial, generated_name


def emit(
    trial: Trial[Any],
    folder: str,
    cases: list[Case],
    seed: int,
    count: int,
    progress: Callable[[str], None],
) -> None:
    """Raises DisputeError where our two answers differ, and DiceError at one of our limits."""

    def write(name: str, text: str, case: Case | None = None) -> str:
        progress(name)
        if trial.BOUNDS:
            text = run_with(trial.options) + text
        source = Source(text.rstrip() + "\n", name + trial.COMMAND.SUFFIX)
        exact = trial.exact(source, trial.our_time)
        if not trial.confirm(exact, case):
            unconfirmed.append(name)
        write_file(os.path.join(folder, source.name), source.text)
        write_file(os.path.join(folder, f"{name}.json"), exact.json())
        if tree := trial.tree(source.text):
            write_file(os.path.join(folder, f"{name}.tree"), tree)
        return name

    os.makedirs(folder, exist_ok=True)
    unconfirmed: list[str] = []
    manifest = {
        "version": VERSION,
        "seed": seed,
        "features": sorted(trial.features),
        "bounds": trial.bounds(),
        "suite": [write(case.name, case.text, case) for case in cases],
        "generated": [
            write(generated_name(seed, n), trial.generate(seed, n)) for n in range(count)
        ],
        "unconfirmed": unconfirmed,
    }
    write_file(os.path.join(folder, "manifest.json"), json.dumps(manifest, indent=1) + "\n")
