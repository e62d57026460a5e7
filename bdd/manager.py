"""The public handles: a manager has named variables in an order, and the functions over them.

They check what users pass, turn names into levels and handles into nodes, and leave the work to
the modules that deal in plain integers.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from random import Random
from typing import Any, NamedTuple, NoReturn, TypeVar, overload

from bdd import invariants
from bdd.core import models, operations, weighting
from bdd.core.chances import Chances
from bdd.core.engine import FALSE, TRUE, Engine, Node, extract, reachable, support
from bdd.core.operations import AND, OR, XOR, Operator, TruthTable
from bdd.core.reordering import Reordering
from bdd.core.semiring import Semiring, T
from bdd.core.weighting import Number
from bdd.formats import formulas, nodetable
from bdd.formats.reader import read_text
from bdd.nnf.circuit import Circuit
from bdd.nnf.gates import from_diagram, to_diagrams
from bdd.store import Store
from bdd.support.limits import MAX_NODES, LimitError, Tick, no_tick
from bdd.support.textfile import MAX_FILE_SIZE
from bdd.views import dot, svg, tables
from bdd.views.trace import Trace

# A variable is given by its name or by its handle.
Variable = TypeVar("Variable", bound="str | Function")
Variables = Iterable["str | Function"]
Weighting = Mapping[Any, object]  # by variable: a pair (if false, if true), or a probability


class Manager:
    """The home of functions that can be combined. `order` declares variables, from the top down.

    An operation that needs more than `max_nodes` live nodes raises LimitError. Long operations
    call `tick` now and then, which may raise to stop them. The manager stays usable either way.
    """

    def __init__(
        self, order: Iterable[str] = (), *, max_nodes: int = MAX_NODES, tick: Tick = no_tick
    ) -> None:
        self._store: Store[Function] = Store(Engine(max_nodes, tick), partial(Function, self))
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

    def from_truth_table(self, variables: Variables, values: Iterable[object]) -> Function:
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

    def reorder(self, order: Variables) -> None:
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

    def unique_table(self) -> tables.TableView:
        """Every node that is stored now, dead or alive."""
        with self._store.lock:
            return tables.unique_table(self._store.engine, self._store.names)

    def computed_table(self) -> tables.TableView:
        """Every result that is remembered now."""
        with self._store.lock:
            return tables.computed_table(self._store.engine)

    def trace(self, operator: Operator, f: Function, g: Function) -> Trace[Function]:
        """One `apply` from an empty cache, call by call. Print it."""
        table, f, g = operations.truth_table(operator), self._own(f), self._own(g)
        trace = Trace[Function](operator if isinstance(operator, str) else "op", table)
        trace.result = self._build(lambda engine: trace.run(engine, self.order, f.node, g.node))
        return trace

    def check(self) -> None:
        """Raise AssertionError unless the nodes, the tables and the handles are all sound."""
        with self._store.lock:
            invariants.check_store(self._store)

    def to_svg(
        self,
        roots: Mapping[str, Function],
        weights: Weighting | None = None,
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
        weights: Weighting | None = None,
        *,
        numbers: bool = False,
    ) -> str:
        """The same picture, never cut off, for Graphviz."""
        return dot.to_dot(*self._drawing(roots, weights, numbers))

    def to_json(self, roots: Mapping[str, Function], weights: Weighting | None = None) -> str:
        """A node table with exact weights, which `bdd.loads` reads."""
        nodes, named, names, _ = self._drawing(roots, None, False)
        given = self._given(weights, names)
        weighted = {level: weight for level, weight in given.items() if weight is not None}
        return nodetable.to_json(nodes, named, names, weighting.exact_pairs(weighted))

    def _drawing(
        self, roots: Mapping[str, Function], weights: Weighting | None, ids: bool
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
            given = self._given(weights, names)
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

    def _names(self, variables: Variables) -> list[str]:
        return [self._name(variable) for variable in _listed(variables)]

    def _by_name(self, values: Mapping[Variable, T]) -> dict[str, T]:
        named = {self._name(variable): value for variable, value in values.items()}
        if len(named) < len(values):
            raise ValueError("a variable is given twice, by its name and by its handle")
        return named

    def _given(self, weights: Weighting | None, names: Mapping[int, str]) -> weighting.Given:
        named = self._by_name(weights or {})
        return {level: named.get(name) for level, name in names.items()}

    def _by_level(self, named: Mapping[str, T]) -> dict[int, T]:
        return {self._store.levels[name]: value for name, value in named.items()}

    def __repr__(self) -> str:
        store = self._store
        return f"<Manager: {len(store.names):,} variables, {len(store.engine.nodes):,} nodes>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Manager cannot be copied or pickled: use to_json and bdd.loads")


class Function:
    """A Boolean function. Get the first ones from a `Manager`, and combine them with `& | ^ ~`.

    A function has exactly one such handle. So handles are equal when they are the same object, and
    their hash does not change when the nodes are renumbered.
    """

    __slots__ = ("__weakref__", "_manager", "_node")

    def __init__(self, manager: Manager, node: int) -> None:
        self._manager = manager
        self._node = node

    @property
    def manager(self) -> Manager:
        return self._manager

    @property
    def node(self) -> int:
        """Its number in the tables and traces, until the manager next collects or reorders."""
        return self._node

    def split(self) -> tuple[str, Function, Function] | None:
        """The top node: its variable, its low child and its high child. None for a constant."""
        store = self._manager._store
        with store.lock:
            if self._node <= TRUE:
                return None
            level, low, high = store.engine.nodes[self._node]
            return store.names[level], store.handle(low), store.handle(high)

    def __and__(self, other: Function | bool) -> Function:
        return self._manager._apply(AND, self, other)

    def __or__(self, other: Function | bool) -> Function:
        return self._manager._apply(OR, self, other)

    def __xor__(self, other: Function | bool) -> Function:
        return self._manager._apply(XOR, self, other)

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Function:
        return self._manager._build(lambda engine: engine.negate(self._node))

    def implies(self, other: Function | bool) -> Function:
        """The function ¬f ∨ g. To ask whether that always holds, write `f <= g`."""
        return self._manager.apply("implies", self, other)

    def equiv(self, other: Function | bool) -> Function:
        """The function that is true where the two agree."""
        return self._manager.apply("iff", self, other)

    def __le__(self, other: Function | bool) -> bool:
        return self.implies(other).node == TRUE

    def __ge__(self, other: Function | bool) -> bool:
        return self._manager._own(other) <= self

    def ite(self, then: Function | bool, otherwise: Function | bool) -> Function:
        """If this function, `then`, else `otherwise`."""
        manager = self._manager
        g, h = manager._own(then), manager._own(otherwise)
        return manager._build(lambda engine: engine.ite(self._node, g._node, h._node))

    def restrict(self, values: Mapping[Variable, bool]) -> Function:
        """This function with some variables fixed: a cofactor."""
        manager = self._manager
        named = manager._by_name(values)
        if any(isinstance(value, Function) or value not in (0, 1) for value in named.values()):
            raise TypeError("restrict takes True or False; to put in a function, use compose")
        return manager._build(
            lambda engine: operations.restrict(engine, self._node, manager._by_level(named))
        )

    def evaluate(self, values: Mapping[Variable, bool]) -> bool:
        """Its value under an assignment, which must have enough variables to decide it."""
        rest = self.restrict(values)
        if lacking := rest.support:
            raise ValueError(f"this still depends on {lacking[0]!r}; restrict takes some variables")
        return rest.node == TRUE

    def compose(self, replacements: Mapping[Variable, Function | bool]) -> Function:
        """This function with variables replaced by functions, all at once."""
        manager = self._manager
        named = {name: manager._own(g) for name, g in manager._by_name(replacements).items()}
        return manager._build(
            lambda engine: operations.compose(
                engine, self._node, {at: g._node for at, g in manager._by_level(named).items()}
            )
        )

    def exists(self, *variables: str | Function) -> Function:
        """True where some values of `variables` make this function true."""
        return self._quantify(variables, OR)

    def forall(self, *variables: str | Function) -> Function:
        """True where all values of `variables` make this function true."""
        return self._quantify(variables, AND)

    def _quantify(self, variables: Variables, join: TruthTable) -> Function:
        manager = self._manager
        named = dict.fromkeys(map(manager._name, variables))
        return manager._build(
            lambda engine: operations.quantify(engine, self._node, manager._by_level(named), join)
        )

    @property
    def size(self) -> int:
        """The number of nodes in its diagram, terminals included."""
        return self._manager.size(self)

    @property
    def support(self) -> tuple[str, ...]:
        """The variables that it depends on, from the top down."""
        store = self._manager._store
        with store.lock:
            levels = support(store.engine.nodes, [self._node])
            return tuple([store.names[level] for level in sorted(levels)])

    def models(self, *, over: Variables | None = None) -> Iterator[dict[str, bool]]:
        """Every assignment that makes it true, to all the variables or to those in `over`."""
        return models.all_models(*self._scope(over))

    def pick(self, *, over: Variables | None = None) -> dict[str, bool] | None:
        """One of its `models`, or None if it has none."""
        return next(self.models(over=over), None)

    def prime_implicants(self) -> list[dict[str, bool]]:
        """The partial assignments that make it true, and would not with any variable left out."""
        store = self._manager._store
        with store.lock, store.room():
            terms = models.prime_implicants(store.engine, self._node)
            return [{store.names[level]: value for level, value in term} for term in terms]

    def to_expr(self) -> str:
        """The disjunction of its prime implicants, as text that `Manager.add_expr` reads."""
        return formulas.sum_of_products(self.prime_implicants())

    def truth_table(self, *, over: Variables | None = None) -> tables.TableView:
        """A row for each assignment to its support, or to the variables in `over`."""
        names = self.support if over is None else dict.fromkeys(self._manager._names(over))
        nodes, root, named = self._scope(names)
        if len(named) * 2 ** len(named) > self._manager.max_nodes:
            raise LimitError("nodes", self._manager.max_nodes)
        return tables.truth_table(nodes, root, named, list(names))

    def to_circuit(self) -> Circuit:
        """The diagram as a circuit of ANDs and ORs, over all the manager's variables."""
        nodes, (root,), order = self._manager._store.snapshot([self])
        return Circuit(from_diagram(nodes, root, range(1, len(order) + 1)), len(order), order)

    def to_svg(self, weights: Weighting | None = None, **options: Any) -> str:
        """Its picture, as `Manager.to_svg` draws it."""
        return self._manager.to_svg({"": self}, weights, **options)

    @overload
    def count(self, *, over: Variables | None = None) -> int: ...
    @overload
    def count(
        self,
        weights: Weighting | None,
        semiring: Semiring[T],
        *,
        over: Variables | None = None,
    ) -> T: ...
    @overload
    def count(self, *, semiring: Semiring[T], over: Variables | None = None) -> T: ...
    @overload
    def count(self, weights: Weighting, *, over: Variables | None = None) -> Number: ...
    def count(
        self,
        weights: Weighting | None = None,
        semiring: Semiring[Any] | None = None,
        *,
        over: Variables | None = None,
    ) -> Any:
        """The summed weight of its models, over all the variables or those in `over`.

        A weight is a pair (if false, if true), or a probability p for (1 - p, p); it is (1, 1)
        where none is given. Without a semiring, the answer is of the weights' own kind.
        """
        nodes, root, names = self._scope(over)
        given = self._manager._given(weights, names)
        counting = weighting.of_diagram(nodes, root, self._manager._store.engine.tick)
        return weighting.count(counting, given, semiring)

    def most_probable(
        self, weights: Weighting, *, over: Variables | None = None
    ) -> tuple[dict[str, bool], Number]:
        """A model of the greatest weight, and that weight. Raises ValueError if there is none."""
        nodes, root, names = self._scope(over)
        given = self._manager._given(weights, names)
        values = models.heaviest_model(nodes, root, weighting.exact_pairs(given))
        model = {name: values[level] for level, name in names.items()}
        return model, weighting.model_weight(values, given)

    def marginals(
        self,
        weights: Weighting | None = None,
        *,
        over: Variables | None = None,
    ) -> dict[str, Number]:
        """For each variable, the share of the count in which it is true: Pr(x | f)."""
        chances, names = self._chances(weights, over)
        shares = chances.marginals()
        return {name: weighting.plain(shares[level]) for level, name in names.items()}

    def sample(
        self,
        count: int,
        weights: Weighting | None = None,
        *,
        seed: int | None = None,
        over: Variables | None = None,
    ) -> list[dict[str, bool]]:
        """Independent models, each drawn in proportion to its weight."""
        if count < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        chances, names = self._chances(weights, over)
        random = Random(seed).random
        drawn = [chances.sample(lambda p: random() < float(p)) for _ in range(count)]
        return [{name: values[level] for level, name in names.items()} for values in drawn]

    def _chances(
        self, weights: Weighting | None, over: Variables | None
    ) -> tuple[Chances[Any], dict[int, str]]:
        nodes, root, names = self._scope(over)
        given = self._manager._given(weights, names)
        tick = self._manager._store.engine.tick
        return Chances(nodes, root, *weighting.probabilities(given), tick), names

    def _scope(self, over: Variables | None) -> tuple[list[Node], int, dict[int, str]]:
        """Its nodes, its root, and the name of each level that a model gives a value to."""
        nodes, (root,), order = self._manager._store.snapshot([self])
        chosen = set(order if over is None else self._manager._names(over))
        for level, _, _ in nodes[2:]:
            if order[level] not in chosen:
                raise ValueError(f"`over` lacks {order[level]!r}, which the function depends on")
        return nodes, root, {level: name for level, name in enumerate(order) if name in chosen}

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Function | bool):
            return self is self._manager._own(other)
        return NotImplemented

    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a Boolean function has no single truth value: use & | ~ in place of and, or, not; "
            "test with `f == manager.true` (valid) or `f != manager.false` (satisfiable)"
        )

    def __repr__(self) -> str:
        support = self.support
        if not support:
            return f"<Function {self._node == TRUE}>"
        shown = ", ".join([*support[:8], "..."] if len(support) > 8 else support)
        return f"<Function of {shown}: {self.size:,} nodes>"

    def _repr_svg_(self) -> str:
        return self.to_svg()

    # The manager would not know of a second handle, and could not keep it valid.
    def __copy__(self) -> Function:
        return self

    def __deepcopy__(self, memo: object) -> Function:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Function cannot be pickled: use Manager.to_json and bdd.loads")


class Loaded(NamedTuple):
    manager: Manager
    roots: dict[str, Function]
    weights: nodetable.NamedWeights


def load(
    path: str | os.PathLike[str], *, max_nodes: int = MAX_NODES, max_file_size: int = MAX_FILE_SIZE
) -> Loaded:
    """A new manager, with the named functions and the weights of a node table file."""
    name = os.fspath(path)
    return _loaded(nodetable.NodeTable(read_text(name, max_file_size), name), max_nodes)


def loads(text: str, *, max_nodes: int = MAX_NODES) -> Loaded:
    """As `load`, from a string. Both raise FormatError, or LimitError for a table too big."""
    return _loaded(nodetable.NodeTable(text.removeprefix("\ufeff"), "<string>"), max_nodes)


def _loaded(table: nodetable.NodeTable, max_nodes: int) -> Loaded:
    """The nodes are made anew, so the diagrams are reduced even if the file's are not."""
    manager = Manager(table.names, max_nodes=max_nodes)
    found = manager._adopt(table.nodes, table.roots.values(), dict(enumerate(table.names)))
    return Loaded(manager, dict(zip(table.roots, found, strict=True)), table.weights)


def _listed(variables: Iterable[T]) -> list[T]:
    if isinstance(variables, str):  # it would be taken letter by letter
        raise TypeError(f"expected a list of names, such as {variables.split()!r}")
    return list(variables)
