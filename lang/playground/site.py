"""Writing the site: the page, the packages as one archive, the examples, and perhaps Pyodide."""

from __future__ import annotations

import io
import json
import shutil
import site
import sys
import zipfile
from hashlib import sha256
from pathlib import Path
from string import Template

import ply

from bdd.support.textfile import MAX_FILE_SIZE
from lang.api.files import EXTENSIONS, read_text
from lang.explain.page import script_hash
from lang.support.errors import DiceError, Source
from lang.support.version import VERSION
from lang.support.watch import Watch
from lang.syntax.lexer import FIXED_WORDS

PYODIDE_VERSION = "314.0.8"
PYODIDE_URL = f"https://cdn.jsdelivr.net/pyodide/v{PYODIDE_VERSION}/full/"
PYODIDE_FILES = (
    *("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"),
    *("python_stdlib.zip", "pyodide-lock.json"),
)
FIRST_EXAMPLE = "grass.dice"

_HERE = Path(__file__).parent
_ROOT = _HERE.parents[1]
_MARK = '<meta name="generator" content="pydice playground">'


def write_site(folder: Path, pyodide: Path | None, examples: Path | None) -> None:
    """Raises DiceError, before anything is written; or OSError."""
    index = folder / "index.html"
    if index.exists() and _MARK.encode() not in index.read_bytes():
        hint = "choose a folder of its own for the playground"
        raise DiceError("this page would be overwritten", Source("", str(index)), hint=hint)
    for name in PYODIDE_FILES:
        if pyodide and not (pyodide / name).is_file():
            hint = f"npm install pyodide@{PYODIDE_VERSION} puts it in node_modules/pyodide"
            raise DiceError(
                f"this is not Pyodide: it has no {name}", Source("", str(pyodide)), hint=hint
            )
    archive = _archive()
    settings = {
        "pyodide": "pyodide/" if pyodide else PYODIDE_URL,
        "archive": f"pydice.zip?{sha256(archive).hexdigest()[:12]}",  # an old copy may be cached
        "keywords": [word for word in FIXED_WORDS if word.isidentifier()],
        "examples": _examples(examples or _own_examples()),
    }
    page = Template((_HERE / "page.html").read_text(encoding="utf-8")).substitute(
        mark=_MARK,
        version=VERSION,
        explain_hash=script_hash(),  # a frame keeps the policy of the page that made it
        settings=json.dumps(settings).replace("<", "\\u003c"),
    )
    folder.mkdir(parents=True, exist_ok=True)
    index.write_text(page, encoding="utf-8")
    (folder / "pydice.zip").write_bytes(archive)
    for name in ("page.css", "page.js", "editor.js", "worker.js"):
        shutil.copyfile(_HERE / name, folder / name)
    if pyodide and pyodide.resolve() != (copy := folder / "pyodide").resolve():
        copy.mkdir(exist_ok=True)
        for name in PYODIDE_FILES:
            shutil.copyfile(pyodide / name, copy / name)


def _archive() -> bytes:
    """The packages as they are installed, and PLY. Equal sources give equal bytes."""
    folders = [*[_ROOT / name for name in ("bdd", "compile", "lang")], Path(ply.__file__).parent]
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for folder in folders:
            for path in sorted(folder.rglob("*")):
                if path.suffix in (".py", ".html", ".css", ".js"):
                    entry = zipfile.ZipInfo(path.relative_to(folder.parent).as_posix())
                    archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return data.getvalue()


def _own_examples() -> Path:
    """In a clone, or wherever the installer has put the data files."""
    places = [
        Path(top) / "share/pydice/examples" for top in (_ROOT, sys.prefix, site.getuserbase())
    ]
    return next((p for p in [_ROOT / "examples", *places] if (p / FIRST_EXAMPLE).is_file()), _HERE)


def _examples(folder: Path) -> list[tuple[str, str]]:
    if not folder.is_dir():
        raise DiceError("this is not a folder", Source("", str(folder)))
    found = []
    for path in sorted(folder.iterdir(), key=lambda path: (path.name != FIRST_EXAMPLE, path.name)):
        if path.suffix.lower() in (".dice", *EXTENSIONS) and path.is_file():
            with Watch(Source("", str(path)), None):
                found.append((path.name, read_text(str(path), MAX_FILE_SIZE, may_be_xml=True)))
    return found
