"""Exact inference for the Dice probabilistic language.

>>> import lang
>>> lang.infer("let x = flip 0.1 in flip 0.4 || x")[True]
0.46
"""

from lang.errors import DiceError, LimitError
from lang.model import Model, infer, load, loads
from lang.results import Distribution, Marginals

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


def load_ipython_extension(shell: object) -> None:
    """IPython calls this on `%load_ext lang`. It adds the `%%dice` cell."""
    from lang.notebook import register

    register(shell)
