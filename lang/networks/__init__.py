"""Bayesian networks from files, as ordinary Dice programs.

A reader (`bif`, `hugin`, `xmlbif`, `xdsl`) knows one syntax, and only writes down what the file
says, in a `Draft`. `checks` and `probabilities` make that a sound `Network`, and `translation`
makes that a syntax tree.
"""

from __future__ import annotations

from bdd.support.limits import Tick, no_tick
from lang.networks.checks import check
from lang.networks.draft import Draft
from lang.networks.network import Network
from lang.networks.translation import to_program
from lang.support.errors import Source, clip

__all__ = ["read", "to_program"]


def read(source: Source, kind: str, tick: Tick = no_tick) -> Network:
    """`kind` is "bif", "net", "xmlbif" or "xdsl". XML tells its own: it may be called `.bif`."""
    if kind in ("xmlbif", "xdsl") or source.text.lstrip().startswith("<"):
        reader = _read_xml
    elif kind == "net":
        from lang.networks.hugin import read_hugin as reader
    else:
        from lang.networks.bif import read_bif as reader
    draft = Draft(source, tick)
    reader(draft)
    return check(draft)


def _read_xml(draft: Draft) -> None:
    from lang.networks.xdsl import read_xdsl
    from lang.networks.xmlbif import read_xmlbif
    from lang.networks.xmltree import XmlReader

    root = XmlReader(draft.source, draft.tick).root()
    if not (reader := {"BIF": read_xmlbif, "SMILE": read_xdsl}.get(root.tag)):
        found = f"expected <BIF> or <smile>, found <{clip(root.tag)}>"
        raise root.error(f"this is not XMLBIF or XDSL: {found}")
    reader(draft, root)
