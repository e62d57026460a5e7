"""Bayesian networks from files, as ordinary Dice programs.

A reader (`bif`, `hugin`, `xmlbif`) knows one syntax, and only writes down what the file says, in
a `Draft`. `checks` and `tables` make that a sound `Network`, and `program` a syntax tree.
"""

from __future__ import annotations

from bdd.support.limits import Tick, no_tick
from lang.networks.checks import check
from lang.networks.network import Network
from lang.networks.program import to_program
from lang.support.errors import Source

__all__ = ["read", "to_program"]


def read(source: Source, kind: str, tick: Tick = no_tick) -> Network:
    """`kind` is "bif", "net" or "xmlbif". XML is XMLBIF anyway: it is often saved as `.bif`."""
    if kind == "xmlbif" or source.text.lstrip().startswith("<"):
        from lang.networks.xmlbif import parse
    elif kind == "net":
        from lang.networks.hugin import parse
    else:
        from lang.networks.bif import parse
    return check(parse(source, tick))
