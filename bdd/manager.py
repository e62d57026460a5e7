"""The manager: named variables in an order, and the functions over them.

It checks what users pass, turns names into levels and handles into nodes, and leaves the work to
the modules that deal in plain integers.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NoReturn, TypeVar

from bdd import invariants
from bdd.core import operations, weighting
from bdd.core.engine import FALSE, TRUE, Engine, Node, extract, reachable
from bdd.core.operations import Operator, TruthTable
from bdd.core.reordering import Reordering
from bdd.formats import formulas, nodetable
from bdd.function import Function, Variable
from bdd.nnf.circuit import Circuit
from bdd.nnf.gates import to_diagrams
from bdd.store import Store
from bdd.support.limits import MAX_NODES, Tick, no_tick
from bdd.views import dot, svg, tables
from bdd.views.trace import Trace

V = TypeVar("V")


class Manager:
    """The home of functions that can be combined. `order` declares variables, from the top down.

    An operation that needs more than `max_nodes` live nodes raises LimitError. Long operations
    call `tick` now and then, which may raise to stop them. The manager stays usable either way.
    """

    def __init__(
        self, order: Iterable[str] = (), *, max_nodes: int = MAX_NODES, tick: Tick = no_tick
    ) -> None:
        self._store = Store(Engine(max_nodes, tick), partial(Function, self))
        self._build = self._store.build
        self._add(_listed(order))

    @property
    def true(self) -> Function:
        return self._build(lambda engine: TRUE)

    @property
    def false(self) -> Function:
        return self._build(lambda engine: FALSE)

    @property
    def order(self) -> tuple[str, ...]:
        """The variables' names, from the top down."""
        return tuple(self._store.names)

    @property
    def max_nodes(self) -> int:
        return self._store.engine.max_nodes

    @max_nodes.setter
    def max_nodes(self, bound: int) -> None:
        self._store.engine.max_nodes = bound

    def declare(self, *names: str) -> tuple[Function, ...]:
        """The variables of these names. New ones go below all others, in the order given."""
        if len(names) == 1 and isinstance(names[0], str) and names[0] not in self._store.levels:
            words = names[0].replace(",", " ").split()
            if len(words) > 1 and all(map(str.isidentifier, words)):
                meant = f"for several, write declare({', '.join(map(repr, words))})"
                warnings.warn(f"this declares one variable, {names[0]!r}; {meant}", stacklevel=2)
        self._add([name for name in dict.fromkeys(names) if name not in self._store.levels])
        return tuple([self.var(name) for name in names])

    def var(self, name: str) -> Function:
        """The function that is true when a declared variable is."""
        name = self._name(name)
        return self._build(lambda engine: engine.make(self._store.levels[name], FALSE, TRUE))

    def add_expr(self, text: str) -> Function:
        """A formula such as `a & ~b -> c`. New variables are declared as they first appear."""
        steps, stack = formulas.postfix(text), list[Function]()
        self._add(list({str(x): None for kind, x in steps if kind == "variable"}))
        for kind, operand in steps:
            if kind in ("variable", "constant"):
                stack.append(self._own(operand) if isinstance(operand, bool) else self.var(operand))
            elif kind == "not":
                stack.append(~stack.pop())
            else:
                stack[-2:] = [self.apply(kind, stack[-2], stack[-1])]
        return stack[0]

    def from_truth_table(
        self, variables: Iterable[str | Function], values: Iterable[object]
    ) -> Function:
        """The function with these values, such as "0110", as the variables count up in binary."""
        names = [v if isinstance(v, str) else self._name(v) for v in _listed(variables)]
        bits = [{"0": 0, "1": 1}.get(x, x) if isinstance(x, str) else x for x in values]
        if len(bits) != 1 << len(names) or any([bit not in (0, 1) for bit in bits]):
            raise ValueError(f"{len(names)} variables need 2 ** {len(names)} values, each 0 or 1")
        self._add(names)
        row = [self._own(bool(bit)) for bit in bits]
        for x in map(self.var, reversed(names)):
            row = [x.ite(high, low) for low, high in zip(row[::2], row[1::2], strict=True)]
        return row[0]

    def from_circuit(self, circuit: Circuit) -> Function:
        """A circuit's function, by apply. Variables without names are "x1", "x2" and so on."""
        names = {x: circuit._name(x) for x in sorted(circuit._over)}
        self._add(list(names.values()))

        def build(engine: Engine) -> int:
            levels = {x: self._store.levels[name] for x, name in names.items()}
            return to_diagrams(circuit._gates, engine, levels)[-1]

        return self._build(build)

    def apply(self, operator: Operator, f: Function | bool, g: Function | bool) -> Function:
        """`f operator g`, for a name such as "implies" or any function of two Booleans."""
        return self._apply(operations.truth_table(operator), self._own(f), g)

    def size(self, *functions: Function) -> int:
        """The number of nodes in these diagrams together, terminals included."""
        with self._store.lock:
            return len(reachable(self._store.engine.nodes, [self._own(f).node for f in functions]))

    def collect(self) -> None:
        """Free the nodes that no handle reaches. This also happens by itself as nodes pile up."""
        self._store.collect()

    def reorder(self, order: Iterable[str | Function]) -> None:
        """Change to another order of all the variables. Every handle keeps its meaning."""
        names = self._names(order)
        if sorted(names) != sorted(self.order):
            raise ValueError("an order must name each of the manager's variables once")
        self._reorder(lambda copy: copy.arrange([self._store.levels[name] for name in names]))

    def sift(self) -> None:
        """Look for an order with fewer nodes by Rudell's sifting, and change to it."""
        self._reorder(Reordering.sift)

    def _reorder(self, change: Callable[[Reordering], None]) -> None:
        # The work is done on a copy, so the manager is untouched if it is stopped.
        store = self._store
        with store.lock:
            handles = store.live()
            nodes, roots, names = store.snapshot(handles)
            copy = Reordering(nodes, roots, len(names), self.max_nodes, store.engine.tick)
            change(copy)
            nodes, roots, order = copy.result()
            store.replace(handles, nodes, roots, [names[level] for level in order])

    def statistics(self) -> dict[str, tables.Statistics]:
        """Entries, hits and misses of the unique table and of each computed table."""
        return tables.statistics(self._store.engine)

    def unique_table(self) -> tables.Table:
        """Every node that is stored now, dead or alive."""
        with self._store.lock:
            return tables.unique_table(self._store.engine, self._store.names)

    def computed_table(self) -> tables.Table:
        """Every result that is remembered now."""
        with self._store.lock:
            return tables.computed_table(self._store.engine)

    def trace(self, operator: Operator, f: Function, g: Function) -> Trace:
        """One `apply` from an empty cache, call by call. Print it."""
        table, f, g = operations.truth_table(operator), self._own(f), self._own(g)
        trace = Trace(operator if isinstance(operator, str) else "op", table)
        trace.result = self._build(lambda engine: trace.run(engine, self.order, f.node, g.node))
        return trace

    def check(self) -> None:
        """Raise AssertionError unless the nodes, the tables and the handles are all sound."""
        with self._store.lock:
            invariants.check_store(self._store)

    def to_svg(
        self,
        roots: Mapping[str, Function],
        weights: Mapping[Variable, object] | None = None,
        *,
        numbers: bool = False,
        max_nodes: int = svg.MAX_NODES,
        short_false: bool = False,
    ) -> str:
        """A picture. Beside each node stands its count under `weights`, or its number, if asked."""
        nodes, named, names, notes = self._drawing(roots, weights, numbers)
        return svg.to_svg(nodes, named, names, notes, max_nodes=max_nodes, short_false=short_false)

    def to_dot(
        self,
        roots: Mapping[str, Function],
        weights: Mapping[Variable, object] | None = None,
        *,
        numbers: bool = False,
    ) -> str:
        """The same picture, never cut off, for Graphviz."""
        return dot.to_dot(*self._drawing(roots, weights, numbers))

    def to_json(
        self, roots: Mapping[str, Function], weights: Mapping[Variable, object] | None = None
    ) -> str:
        """A node table with exact weights, which `bdd.loads` reads."""
        nodes, named, names, _ = self._drawing(roots, None, False)
        given = weighting.by_level(self._by_name(weights or {}), names)
        weighted = {level: weight for level, weight in given.items() if weight is not None}
        return nodetable.to_json(nodes, named, names, weighting.exact_pairs(weighted))

    def _drawing(
        self, roots: Mapping[str, Function], weights: Mapping[Variable, object] | None, ids: bool
    ) -> tuple[list[Node], dict[str, int], dict[int, str], dict[int, str]]:
        """The plain data that the writers take: nodes, roots, names of levels, notes on nodes."""
        if not isinstance(roots, Mapping) or not all(isinstance(label, str) for label in roots):
            raise TypeError("name the functions to write, as in {'f': f}")
        with self._store.lock, self._store.room():
            stored, names = self._store.engine.nodes, dict(enumerate(self.order))
            tops = [self._own(f).node for f in roots.values()]
            numbers = sorted(reachable(stored, tops)) if ids else []
            nodes, found = extract(stored, tops + numbers)
        notes = {u: str(number) for u, number in zip(found[len(tops) :], numbers, strict=True)}
        if weights is not None:
            given = weighting.by_level(self._by_name(weights), names)
            for u, note in weighting.count_notes(nodes, given).items():
                notes[u] = f"{notes[u]}: {note}" if ids else note
        return nodes, dict(zip(roots, found, strict=False)), names, notes

    def _adopt(
        self, nodes: Sequence[Node], roots: Iterable[int], names: Mapping[int, str]
    ) -> list[Function]:
        """Another engine's nodes, into a new manager whose order has their levels' `names`."""
        make, index, levels = self._store.engine.make, [FALSE, TRUE], self._store.levels
        for level, low, high in nodes[2:]:
            index.append(make(levels[names[level]], index[low], index[high]))
        return [self._store.handle(index[u]) for u in roots]

    def _apply(self, table: TruthTable, f: Function, other: Function | bool) -> Function:
        g = self._own(other)
        return self._build(lambda engine: operations.apply(engine, table, f._node, g._node))

    def _own(self, f: Function | bool) -> Function:
        if isinstance(f, Function):
            if f._manager is not self:
                raise ValueError("these functions belong to different managers")
            return f
        if isinstance(f, bool):
            return self.true if f else self.false
        raise TypeError(f"expected a Function, True or False, not {type(f).__name__}")

    def _add(self, names: list[str]) -> None:
        if not all(isinstance(name, str) for name in names):
            raise TypeError("a variable's name must be a string")
        if len(set(names)) < len(names):
            raise ValueError("an order cannot name a variable twice")
        with self._store.lock:
            for name in names:
                self._store.add_variable(name)

    def _name(self, variable: str | Function) -> str:
        store = self._store
        if isinstance(variable, str):
            if variable not in store.levels:
                raise ValueError(f"no variable named {variable!r} has been declared")
            return variable
        if not isinstance(variable, Function):
            raise TypeError(f"expected a variable or its name, not {type(variable).__name__}")
        with store.lock:
            level, low, high = store.engine.nodes[self._own(variable).node]
            if (low, high) != (FALSE, TRUE):
                raise ValueError(f"expected a single variable, not {variable!r}")
            return store.names[level]

    def _names(self, variables: Iterable[str | Function]) -> list[str]:
        return [self._name(variable) for variable in _listed(variables)]

    def _by_name(self, values: Mapping[Variable, V]) -> dict[str, V]:
        named = {self._name(variable): value for variable, value in values.items()}
        if len(named) < len(values):
            raise ValueError("a variable is given twice, by its name and by its handle")
        return named

    def _by_level(self, named: Mapping[str, V]) -> dict[int, V]:
        return {self._store.levels[name]: value for name, value in named.items()}

    def __repr__(self) -> str:
        store = self._store
        return f"<Manager: {len(store.names):,} variables, {len(store.engine.nodes):,} nodes>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Manager cannot be copied or pickled: use to_json and bdd.loads")


def _listed(variables: Iterable[V]) -> list[V]:
    if isinstance(variables, str):  # it would be taken letter by letter
        raise TypeError(f"expected a list of names, such as {variables.split()!r}")
    return list(variables)
