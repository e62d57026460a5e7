"""The handle: a Boolean function that knows its manager and its node.

A function has exactly one handle, so handles are equal when they are the same object, and their
hash does not change when the nodes are renumbered.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, overload

from bdd.core import diagram, models, operations, weighting
from bdd.core.operations import AND, OR, XOR, TruthTable
from bdd.core.semiring import Semiring, T
from bdd.core.weighting import Number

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
            if self._node <= diagram.TRUE:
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
            levels = diagram.support(store.engine.nodes, [self._node])
            return tuple([store.names[level] for level in sorted(levels)])

    def models(self, *, over: Iterable[str | Function] | None = None) -> Iterator[dict[str, bool]]:
        """Every assignment that makes it true, to all the variables or to those in `over`."""
        return models.all_models(*self._scope(over))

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
        return weighting.count(nodes, root, given, semiring, self._manager._store.engine.tick)

    def most_probable(
        self, weights: Mapping[Variable, object], *, over: Iterable[str | Function] | None = None
    ) -> tuple[dict[str, bool], Number]:
        """A model of the greatest weight, and that weight. Raises ValueError if there is none."""
        nodes, root, names = self._scope(over)
        given = weighting.by_level(self._manager._by_name(weights), names)
        values = models.heaviest_model(nodes, root, weighting.exact_pairs(given))
        model = {name: values[level] for level, name in names.items()}
        return model, weighting.model_weight(values, given)

    def _scope(
        self, over: Iterable[str | Function] | None
    ) -> tuple[list[diagram.Node], int, dict[int, str]]:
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
            return f"<Function {self._node == diagram.TRUE}>"
        shown = ", ".join(support[:8]) + ", ..." * (len(support) > 8)
        return f"<Function of {shown}: {self.size:,} nodes>"

    def _repr_svg_(self) -> str:
        return self._manager.to_svg({"": self})

    # The manager would not know of a second handle, and could not keep it valid.
    def __copy__(self) -> Function:
        return self

    def __deepcopy__(self, memo: object) -> Function:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Function cannot be pickled: use Manager.to_json and bdd.loads")
