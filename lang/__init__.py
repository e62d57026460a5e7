"""Exact inference for the Dice probabilistic language.

>>> import lang
>>> lang.infer("let x = flip 0.1 in flip 0.4 || x")[True]
0.46

The public names are imported on first use, so that the command line catches an early Ctrl-C.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from lang.api.model import Model, infer, load, loads
    from lang.api.results import Distribution, Marginals
    from lang.support.errors import DiceError, LimitError

__all__ = [
    "DiceError",
    "Distribution",
    "LimitError",
    "Marginals",
    "Model",
    "infer",
    "load",
    "loads",
]

_HOMES = {
    "support.errors": ["DiceError", "LimitError"],
    "api.model": ["Model", "infer", "load", "loads"],
    "api.results": ["Distribution", "Marginals"],
}

if not TYPE_CHECKING:  # a type checker would take every misspelt name for a lazy one
    from bdd import lazy_names

    __getattr__, __dir__ = lazy_names(globals(), _HOMES)


def load_ipython_extension(shell: object) -> None:
    """IPython calls this on `%load_ext lang`. It adds the `%%dice` cell."""
    from lang.cli.notebook import register

    register(shell)
