"""The handle: a Boolean function that knows its manager and its node.

A function has exactly one handle, so handles are equal when they are the same object, and their
hash does not change when the nodes are renumbered.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from random import Random
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, overload

from bdd.core import models, operations, primes, weighting
from bdd.core.chances import Chances
from bdd.core.engine import TRUE, Node, support
from bdd.core.operations import AND, OR, XOR, TruthTable
from bdd.core.semiring import Semiring, T
from bdd.core.weighting import Number
from bdd.formats import formulas
from bdd.nnf.circuit import Circuit
from bdd.nnf.gates import from_diagram
from bdd.support.limits import LimitError
from bdd.views import tables

if TYPE_CHECKING:
    from bdd.manager import Manager

# A variable is given by its name or by its handle.
Variable = TypeVar("Variable", bound="str | Function")


class Function:
    """A Boolean function. Get the first ones from a `Manager`, and combine them with `& | ^ ~`."""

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
        if lacking := (rest := self.restrict(values)).support:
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

    def _quantify(self, variables: Iterable[str | Function], join: TruthTable) -> Function:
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

    def models(self, *, over: Iterable[str | Function] | None = None) -> Iterator[dict[str, bool]]:
        """Every assignment that makes it true, to all the variables or to those in `over`."""
        return models.all_models(*self._scope(over))

    def pick(self, *, over: Iterable[str | Function] | None = None) -> dict[str, bool] | None:
        """One of its `models`, or None if it has none."""
        return next(self.models(over=over), None)

    def prime_implicants(self) -> list[dict[str, bool]]:
        """The partial assignments that make it true, and would not with any variable left out."""
        store = self._manager._store
        with store.lock, store.room():
            terms = primes.prime_implicants(store.engine, self._node)
            return [{store.names[level]: value for level, value in term} for term in terms]

    def to_expr(self) -> str:
        """The disjunction of its prime implicants, as text that `Manager.add_expr` reads."""
        return formulas.sum_of_products(self.prime_implicants())

    def truth_table(self, *, over: Iterable[str | Function] | None = None) -> tables.Table:
        """A row for each assignment to its support, or to the variables in `over`."""
        names = self.support if over is None else dict.fromkeys(self._manager._names(over))
        nodes, root, named = self._scope(names)
        if len(named) << len(named) > self._manager.max_nodes:
            raise LimitError("nodes", self._manager.max_nodes)
        return tables.truth_table(nodes, root, named, list(names))

    def to_circuit(self) -> Circuit:
        """The diagram as a circuit of ANDs and ORs, over all the manager's variables."""
        nodes, (root,), order = self._manager._store.snapshot([self])
        return Circuit(from_diagram(nodes, root, range(1, len(order) + 1)), len(order), order)

    def to_svg(self, weights: Mapping[Variable, object] | None = None, **options: Any) -> str:
        """Its picture, as `Manager.to_svg` draws it."""
        return self._manager.to_svg({"": self}, weights, **options)

    @overload
    def count(self, *, over: Iterable[str | Function] | None = None) -> int: ...
    @overload
    def count(
        self,
        weights: Mapping[Variable, object] | None,
        semiring: Semiring[T],
        *,
        over: Iterable[str | Function] | None = None,
    ) -> T: ...
    @overload
    def count(
        self, *, semiring: Semiring[T], over: Iterable[str | Function] | None = None
    ) -> T: ...
    @overload
    def count(
        self, weights: Mapping[Variable, object], *, over: Iterable[str | Function] | None = None
    ) -> Number: ...
    def count(
        self,
        weights: Mapping[Variable, object] | None = None,
        semiring: Semiring[Any] | None = None,
        *,
        over: Iterable[str | Function] | None = None,
    ) -> Any:
        """The summed weight of its models, over all the variables or those in `over`.

        A weight is a pair (if false, if true), or a probability p for (1 - p, p); it is (1, 1)
        where none is given. Without a semiring, the answer is of the weights' own kind.
        """
        nodes, root, names = self._scope(over)
        given = weighting.by_level(self._manager._by_name(weights or {}), names)
        counting = weighting.of_diagram(nodes, root, self._manager._store.engine.tick)
        return weighting.count(counting, given, semiring)

    def most_probable(
        self, weights: Mapping[Variable, object], *, over: Iterable[str | Function] | None = None
    ) -> tuple[dict[str, bool], Number]:
        """A model of the greatest weight, and that weight. Raises ValueError if there is none."""
        nodes, root, names = self._scope(over)
        given = weighting.by_level(self._manager._by_name(weights), names)
        values = models.heaviest_model(nodes, root, weighting.exact_pairs(given))
        model = {name: values[level] for level, name in names.items()}
        return model, weighting.model_weight(values, given)

    def marginals(
        self,
        weights: Mapping[Variable, object] | None = None,
        *,
        over: Iterable[str | Function] | None = None,
    ) -> dict[str, Number]:
        """For each variable, the share of the count in which it is true: Pr(x | f)."""
        chances, names = self._chances(weights, over)
        shares = chances.marginals()
        return {name: weighting.plain(shares[level]) for level, name in names.items()}

    def sample(
        self,
        count: int,
        weights: Mapping[Variable, object] | None = None,
        *,
        seed: int | None = None,
        over: Iterable[str | Function] | None = None,
    ) -> list[dict[str, bool]]:
        """Independent models, each drawn in proportion to its weight."""
        if count < 0:
            raise ValueError(f"count must not be negative, but is {count}")
        (chances, names), random = self._chances(weights, over), Random(seed).random
        drawn = [chances.sample(lambda p: random() < float(p)) for _ in range(count)]
        return [{name: values[level] for level, name in names.items()} for values in drawn]

    def _chances(
        self, weights: Mapping[Variable, object] | None, over: Iterable[str | Function] | None
    ) -> tuple[Chances[Any], dict[int, str]]:
        nodes, root, names = self._scope(over)
        given = weighting.by_level(self._manager._by_name(weights or {}), names)
        tick = self._manager._store.engine.tick
        return Chances(nodes, root, *weighting.probabilities(given), tick), names

    def _scope(
        self, over: Iterable[str | Function] | None
    ) -> tuple[list[Node], int, dict[int, str]]:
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
        shown = ", ".join(support[:8]) + ", ..." * (len(support) > 8)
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
