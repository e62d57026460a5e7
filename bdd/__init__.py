"""Binary decision diagrams and circuits. Start with `Manager`; the manual is docs/bdd.md.

The public names are imported on first use, so that a program that needs only the engine does not
pay for the rest.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from bdd.cnf.formula import CNF
    from bdd.core.semiring import FLOAT, FRACTION, INTEGER, WIDE, Semiring
    from bdd.formats.reader import FormatError
    from bdd.manager import Function, Manager, load, loads
    from bdd.nnf.circuit import Circuit
    from bdd.support.limits import LimitError

__all__ = [
    "CNF",
    "FLOAT",
    "FRACTION",
    "INTEGER",
    "WIDE",
    "Circuit",
    "FormatError",
    "Function",
    "LimitError",
    "Manager",
    "Semiring",
    "load",
    "loads",
]

_HOMES = {
    "cnf.formula": ["CNF"],
    "nnf.circuit": ["Circuit"],
    "formats.reader": ["FormatError"],
    "support.limits": ["LimitError"],
    "manager": ["Function", "Manager", "load", "loads"],
    "core.semiring": ["FLOAT", "FRACTION", "INTEGER", "WIDE", "Semiring"],
}


def lazy_names(package: dict[str, object], homes: dict[str, list[str]]) -> tuple[object, object]:
    """`__getattr__` and `__dir__` for a package, given its globals and the names in each module."""
    modules = {name: module for module, names in homes.items() for name in names}

    def find(name: str) -> object:
        from importlib import import_module

        if name not in modules:
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        package[name] = getattr(import_module(f"{package['__name__']}.{modules[name]}"), name)
        return package[name]

    return find, lambda: sorted({*package, *modules})


if not TYPE_CHECKING:  # a type checker would take every misspelt name for a lazy one
    __getattr__, __dir__ = lazy_names(globals(), _HOMES)
