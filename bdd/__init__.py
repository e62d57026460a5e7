"""Reduced ordered binary decision diagrams. Start with `Manager`; the manual is docs/bdd.md.

The public names are imported on first use, so that a program that needs only the engine does not
pay for the rest.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bdd.errors import FormatError
    from bdd.function import Function
    from bdd.limits import LimitError
    from bdd.loading import load, loads
    from bdd.manager import Manager
    from bdd.semiring import FLOAT, FRACTION, INTEGER, WIDE, Semiring

__all__ = [
    "FLOAT",
    "FRACTION",
    "INTEGER",
    "WIDE",
    "FormatError",
    "Function",
    "LimitError",
    "Manager",
    "Semiring",
    "load",
    "loads",
]

_HOMES = {
    "errors": ["FormatError"],
    "function": ["Function"],
    "limits": ["LimitError"],
    "loading": ["load", "loads"],
    "manager": ["Manager"],
    "semiring": ["FLOAT", "FRACTION", "INTEGER", "WIDE", "Semiring"],
}

if not TYPE_CHECKING:  # a type checker would take every misspelt name for a lazy one

    def __getattr__(name: str) -> object:
        from importlib import import_module

        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"bdd.{module}"), name)
        raise AttributeError(f"module 'bdd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
