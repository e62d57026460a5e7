"""Exact inference for the Dice probabilistic language.

>>> import lang
>>> lang.infer("let x = flip 0.1 in flip 0.4 || x")[True]
0.46

The public names are imported on first use, so that the command line catches an early Ctrl-C.
"""

from lang.support import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from lang.api.diagrams import Diagrams
    from lang.api.model import Model, infer, load, loads
    from lang.api.results import Distribution, Fit, Marginals, Sweep
    from lang.support.errors import DiceError, LimitError

__version__ = VERSION

__all__ = [
    "Diagrams",
    "DiceError",
    "Distribution",
    "Fit",
    "LimitError",
    "Marginals",
    "Model",
    "Sweep",
    "infer",
    "load",
    "loads",
]

_HOMES = {
    "api.diagrams": ["Diagrams"],
    "support.errors": ["DiceError", "LimitError"],
    "api.model": ["Model", "infer", "load", "loads"],
    "api.results": ["Distribution", "Fit", "Marginals", "Sweep"],
}


def _refuse_namesakes() -> None:
    """A student's own `bdd.py` in the working folder would be imported in the place of ours."""
    import sys
    from importlib.machinery import PathFinder
    from importlib.util import find_spec

    for name in ("bdd", "compile"):
        spec = find_spec(name)
        folders = list(spec.submodule_search_locations or ()) if spec else []
        if spec and not PathFinder.find_spec("core", folders):
            message = (
                f"{spec.origin}: error: Python finds this in the place of pydice's own package "
                f"'{name}'\nhint: rename it, or run from another folder"
            )
            raise SystemExit(message) if sys.argv[:1] == ["-m"] else ImportError(message)


if not TYPE_CHECKING:  # a type checker would take every misspelt name for a lazy one
    _refuse_namesakes()
    from bdd import lazy_names

    __getattr__, __dir__ = lazy_names(globals(), _HOMES)


def load_ipython_extension(shell: object) -> None:
    """IPython calls this on `%load_ext lang`. It adds the `%%dice` cell."""
    from lang.cli.notebook import register

    register(shell)
