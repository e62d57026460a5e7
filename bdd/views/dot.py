"""Diagrams in Graphviz's DOT: a rank for each variable, solid high and dotted low edges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from bdd.core.engine import TRUE, Node, reachable
from bdd.support.textfile import printable


def to_dot(
    nodes: Sequence[Node],
    roots: Mapping[str, int],
    names: Mapping[int, str],
    notes: Mapping[int, str] | None = None,
) -> str:
    """The nodes that `roots` reach. `names` is by level; `notes`, by node, stand beside them."""
    ranks: dict[int, list[int]] = {}
    for u in sorted(reachable(nodes, roots.values())):
        ranks.setdefault(nodes[u][0], []).append(u)
    lines = ["digraph bdd {"]
    for i, (label, u) in enumerate(roots.items()):
        lines += [f"  r{i} [shape=plaintext, label={_quote(label)}];", f"  r{i} -> n{u};"]
    for level, rank in sorted(ranks.items()):
        for u in rank:
            _, low, high = nodes[u]
            note = f", xlabel={_quote(notes[u])}" if notes and u in notes else ""
            if u <= TRUE:
                lines.append(f'  n{u} [shape=box, label="{"FT"[u]}"{note}];')
            else:
                lines.append(f"  n{u} [label={_quote(names[level])}{note}];")
                lines += [f"  n{u} -> n{low} [style=dotted];", f"  n{u} -> n{high};"]
        lines.append(f"  {{ rank=same; {' '.join(f'n{u};' for u in rank)} }}")
    return "\n".join([*lines, "}\n"])


def _quote(text: str) -> str:
    """Graphviz acts on backslashes and on HTML entities, even between quotes."""
    text = printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{text}"'
