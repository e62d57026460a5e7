"""Rewrites the sections of docs/performance.md, which stand between markers.

A section is replaced whole, with its plot. The page says once when and on what it was measured,
and a section from any other run says so itself. So none is under another's label.
"""

from __future__ import annotations

import datetime
import hashlib
import os
import platform
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from bench.figures import Results
from bench.tables import SECTIONS, escaped, markdown

_SECTION = re.compile(r"(<!-- begin (\w+) -->\n)(.*?)(<!-- end \2 -->)", re.DOTALL)
_MACHINE = re.compile(r"(<!-- machine -->\n)(.*)")


def machine() -> str:
    processor, info = platform.machine(), Path("/proc/cpuinfo")
    if info.exists() and (model := re.search(r"model name\s*: (.+)", info.read_text())):
        processor = model[1]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    python = f"{platform.python_implementation()} {platform.python_version()}"
    hardware = f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"
    return f"Measured on {datetime.date.today()}: {hardware}; {python}"


def versions(dice: str | None) -> dict[str, str]:
    """Of the peers that are here. A `dice` goes by its content, since its path is private."""
    wanted = {peer for section in SECTIONS.values() for peer in section.peers} - {"dice"}
    found = {d.name.lower(): d.version for d in metadata.distributions()}
    found = {name: found[name] for name in wanted & found.keys()}
    if dice:
        found["dice"] = f"with SHA-256 {hashlib.sha256(Path(dice).read_bytes()).hexdigest()[:12]}"
    return found


def render(name: str, results: Results, stamp: str, peers: Mapping[str, str]) -> str:
    section = SECTIONS[name]
    parts = [markdown(*table, results, section) for table in section.tables(results).items()]
    if section.plot:
        parts.insert(0, f"![Log-log plot of the cost against the size](performance/{name}.svg)")
    labels = [stamp] if stamp else []
    labels += [f"{peer} {peers[peer]}" for peer in section.peers if peer in peers]
    if labels:
        parts.append(f"*{escaped('; '.join(labels))}.*")
    return "\n" + "\n\n".join(parts) + "\n\n"


def update(
    path: Path, found: Mapping[str, Results], stamp: str, peers: Mapping[str, str]
) -> dict[str, str]:
    """Replaces the sections that were measured in full. Returns why each other one was kept."""
    kept = dict.fromkeys(found, "the page has no markers for it")
    text = path.read_text(encoding="utf-8")
    olds = {match[2]: match[3] for match in _SECTION.finditer(text)}
    if all(name in found and not _obstacle(name, found[name], old) for name, old in olds.items()):
        text = _MACHINE.sub(lambda match: f"{match[1]}{escaped(stamp)}.", text)
    machine = _MACHINE.search(text)
    own = "" if machine and machine[2] == f"{escaped(stamp)}." else stamp

    def replacement(match: re.Match[str]) -> str:
        begin, name, old, end = match.groups()
        if name not in found:
            return match[0]
        if reason := _obstacle(name, found[name], old):
            kept[name] = reason
            return match[0]
        del kept[name]
        _draw(path, name, found[name])
        return begin + render(name, found[name], own, peers) + end

    _write(path, _SECTION.sub(replacement, text))
    return kept


def _obstacle(name: str, results: Results, old: str) -> str:
    """Why the results cannot take the place of a section's old text, if they cannot."""
    if results.gaps:
        return results.gaps[0]
    if lost := sorted(_rows(old) - _rows(render(name, results, "", {}))):
        return f"the row '{lost[0]}' would be lost; delete it from the page to allow that"
    return ""


def sections(path: Path) -> list[str]:
    """Those that the page shows."""
    return [match[2] for match in _SECTION.finditer(path.read_text(encoding="utf-8"))]


def write_run(
    path: Path, found: Mapping[str, Results], stamp: str, peers: Mapping[str, str]
) -> None:
    """A page of all that one run measured, however little, and of nothing else."""
    parts = ["# The last run\n"]
    for name, results in found.items():
        parts.append(f"\n## {name}\n")
        parts += [f"\nIncomplete: {escaped(gap)}\n" for gap in dict.fromkeys(results.gaps)]
        if results.figures:
            parts.append(render(name, results, stamp, peers))
            _draw(path, name, results)
    _write(path, "".join(parts))


def _rows(text: str) -> set[str]:
    return set(re.findall(r"^\| (.*?) \| ", text, re.MULTILINE))


def _draw(page: Path, name: str, results: Results) -> None:
    if plot := SECTIONS[name].plot:
        _write(page.parent / "performance" / f"{name}.svg", plot(results))


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)
