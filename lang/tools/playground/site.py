"""Writing the site: the playground, the pages, the packages as one archive, and perhaps Pyodide."""

from __future__ import annotations

import io
import json
import keyword
import re
import shutil
import site
import sys
import zipfile
from fnmatch import fnmatch
from hashlib import sha256
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template

import ply

from compile.settings import SWITCHES
from lang.api.files import EXTENSIONS
from lang.support import VERSION
from lang.support.errors import DiceError, Source
from lang.syntax.lexer import FIXED_WORDS
from lang.tools.explain.page import script_hash
from lang.tools.playground.pages import Pages, address, read, relative, without
from lang.tools.playground.replies import OPTIONS

PYODIDE_VERSION = "314.0.8"
PYODIDE_URL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
PYODIDE_FILES = (
    *("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"),
    *("python_stdlib.zip", "pyodide-lock.json"),
)
PYODIDE_SIZE = 13_530_000  # of those files, in bytes
FIRST_EXAMPLE = "grass.dice"
SECTIONS = {
    "Tutorial": "docs/tutorial.md",
    "Course": "docs/course/README.md",
    "Language": "docs/language.md",
}
REFERENCE = "docs/reference.md"
SOLUTIONS = "docs/course/*solution*"

_HERE = Path(__file__).parent
_ROOT = _HERE.parents[2]
_PACKAGES = [_ROOT / name for name in ("bdd", "compile", "lang")]
# The lessons read the examples, and the checks of the exercises read the lessons.
_ARCHIVED = r"(bdd|compile|lang|ply)/.*\.(py|html|css|js)|examples/[^/]*|docs/course/.*\.(py|md)"
_MARK = '<meta name="generator" content="pydice playground">'


def write_site(
    folder: Path, pyodide: Path | None, examples: Path | None, solutions: bool = False
) -> str:
    """Gives a remark on what could not be written, if anything.

    Raises DiceError, before anything is written; or OSError.
    """
    for name in PYODIDE_FILES:
        if pyodide and not (pyodide / name).is_file():
            hint = f"npm install pyodide@{PYODIDE_VERSION} puts it in node_modules/pyodide"
            raise DiceError(
                f"this is not Pyodide: it has no {name}", Source("", str(pyodide)), hint=hint
            )
    data = data_folder()
    project = _files([data / "docs", data / "examples", *_PACKAGES])
    withheld = [name for name in project if fnmatch(name, SOLUTIONS) and not solutions]
    remark = _obstacle(project)
    shown = {name: path for name, path in project.items() if name not in withheld}
    menu = _examples(examples or data / "examples") if examples or data != _HERE else []
    pages = None if remark else Pages(shown, solutions)
    files = _contents(pages, _archive(project), "pyodide/" if pyodide else PYODIDE_URL, menu)
    for name in files:
        if name.endswith(".html") and (folder / name).exists() and not _is_ours(folder / name):
            hint = "choose a folder of its own for the playground"
            raise DiceError(
                "this page would be overwritten", Source("", str(folder / name)), hint=hint
            )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    for name in withheld:  # An earlier run may have been asked for them.
        if _is_ours(old := folder / address(name)):
            old.unlink()
    if pyodide and pyodide.resolve() != (copy := folder / "pyodide").resolve():
        copy.mkdir(exist_ok=True)
        for name in PYODIDE_FILES:
            shutil.copyfile(pyodide / name, copy / name)
    return remark


def _is_ours(page: Path) -> bool:
    return page.is_file() and _MARK.encode() in page.read_bytes()


def _obstacle(project: dict[str, Path]) -> str:
    alone = "only the playground was written, without the reference, the tutorial and the lessons"
    if REFERENCE not in project:
        return f"{alone}: this copy of pydice has no docs folder"
    if not find_spec("markdown_it"):
        return f"{alone}\nhint: for those, pip install markdown-it-py, which is the extra 'site'"
    return ""


def _contents(
    pages: Pages | None, archive: bytes, pyodide: str, menu: list[tuple[str, str]]
) -> dict[str, bytes]:
    """Every file but Pyodide's, by its address."""
    files = {p.name: p.read_bytes() for p in _HERE.iterdir() if p.suffix in (".css", ".js")}
    files["pydice.zip"] = archive
    sections, reference = {}, ""
    if pages:
        found = {title: pages.add(name) for title, name in SECTIONS.items() if name in pages.files}
        sections = {"Playground": "index.html", **found, "Download": "pydice.zip"}
        reference = pages.render(REFERENCE, "index.html").html
    # The stamp in an address keeps a browser from using an old copy. The scripts are in the archive
    # too, so its hash serves for them.
    stamp = sha256(archive).hexdigest()[:12]
    dice = [word for word in FIXED_WORDS if word.isidentifier()]
    settings = {
        "pyodide": pyodide,
        "stamp": stamp,
        "size": PYODIDE_SIZE + len(archive),
        "keywords": {"dice": dice, "python": keyword.kwlist},
        "options": OPTIONS,
        "passes": SWITCHES,
    }

    def write(place: str, title: str, body: str, script: str, **more: object) -> None:
        top, links = "../" * place.count("/"), ""
        for words, to in sections.items():
            current = " aria-current=page" if to == place else ""
            links += f'<a href="{relative(to, place)}"{current}>{words}</a>'
        files[place] = _fill(
            "frame",
            mark=_MARK,
            explain_hash=script_hash(),  # The slides inherit this page's policy.
            title=escape(title),
            top=top,
            stamp=stamp,
            navigation=f"<nav>{links}</nav>" if links else "",
            body=body,
            settings=json.dumps({**settings, "top": top, **more}).replace("<", "\\u003c"),
            script=script,
        ).encode()

    body = _fill("page", version=VERSION, reference=reference)
    write("index.html", "Dice playground", body, "page.js", examples=menu)
    if pages:
        files |= pages.pictures
        for place, (title, html) in pages.pages.items():
            write(place, title, _fill("lesson", text=html), "lesson.js")
    return files


def _fill(template: str, **fields: str) -> str:
    return Template((_HERE / f"{template}.html").read_text(encoding="utf-8")).substitute(fields)


def _files(folders: list[Path]) -> dict[str, Path]:
    """All that is in them, under names that begin with the folder's."""
    return {
        path.relative_to(folder.parent).as_posix(): path
        for folder in folders
        for path in sorted(folder.rglob("*"))
        if path.is_file() and "__pycache__" not in path.relative_to(folder).parts
    }


def _archive(project: dict[str, Path]) -> bytes:
    """What the browser runs, and a student can download. Equal sources give equal bytes."""
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w") as archive:
        for name, path in (project | _files([Path(ply.__file__).parent])).items():
            if re.fullmatch(_ARCHIVED, name) and not fnmatch(name, SOLUTIONS):
                is_text = name.endswith(".md")
                content = without("solutions", read(path)) if is_text else path.read_bytes()
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return written.getvalue()


def data_folder() -> Path:
    """What has `docs` and `examples`: a clone, or wherever the installer has put the data files."""
    places = [Path(top) / "share/pydice" for top in (_ROOT, sys.prefix, site.getuserbase())]
    return next((p for p in [_ROOT, *places] if (p / "examples" / FIRST_EXAMPLE).is_file()), _HERE)


def _examples(folder: Path) -> list[tuple[str, str]]:
    if not folder.is_dir():
        raise DiceError("this is not a folder", Source("", str(folder)))
    paths = sorted(folder.iterdir(), key=lambda path: (path.name != FIRST_EXAMPLE, path.name))
    suffixes = (".dice", *EXTENSIONS)
    return [(p.name, read(p)) for p in paths if p.suffix.lower() in suffixes and p.is_file()]
