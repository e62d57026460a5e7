"""One run of variable elimination: plan a tree, go up it, and for derivatives come down again.

Weights are `Fraction`s or `Decimal`s. A large run is tried in floats first, which are twice as fast
and a quarter of the size. Each factor is then scaled by a power of two, and if its own entries
differ by too much for floats, the run goes on in `Decimal`s. So nothing underflows.
Weights may also be polynomials, whose sums and products are the gates of an arithmetic circuit.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice, repeat
from math import frexp, inf
from operator import attrgetter, lshift, or_
from typing import Any, TypeVar

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import has_unknowns
from compile.settings import Settings
from compile.tables.elimination.factors import Factor, Masks, Product, Terms
from compile.tables.elimination.ordering import min_fill
from compile.tables.elimination.tables import Table, Variable, propagate
from compile.tables.elimination.tree import WORK_PER_PAIR, Node, Tree
from compile.work import Meter, OutOfWork, Refusal

T = TypeVar("T")

DIGITS = 19  # of a `Decimal`, unless more are called for
PLANNING_SHARE = 0.15  # of the estimated work, at most, goes into looking for a better order
MAX_TRIES = 40
LUCK = 100  # how many times cheaper than the first a later order may turn out
SURPLUS = 10  # later tables are not expected to rule out more than this many rows for each one left
PAIRS_PER_BATCH = 50_000
FRACTION = 20  # times as slow as a float, even if it is short
GATE = 10  # the same for making a product and a sum of polynomials
RECENT_LEAVES = 64
FLOATS_FROM = 20_000  # units of work; below, an answer is worth its last digit
SPREAD, DRIFT = 1e-120, 1e20  # of a factor in floats: least entry over greatest; greatest from 1


class Context:
    """What all eliminations of a solver share. `one` tells the kind of number."""

    def __init__(self, settings: Settings, meter: Meter, exact: bool, digits: int = DIGITS) -> None:
        self.settings, self.meter, self.exact, self.digits = settings, meter, exact, digits
        self.one: Any = Fraction(1) if exact else Decimal(1)
        self.pairs = self.largest = 0  # statistics: rows multiplied, and in the largest factor
        # Memory, in nodes' worth: the factors of the run under way, and the tables made for it
        self.held = self.tabulated = 0
        self.widest: Sequence[Variable] = ()  # of the costliest product in the run under way

    def refusal(self, fault: LimitError) -> LimitError:
        """The fault, with the variables that are most to blame."""
        if not self.widest:
            return fault
        named = [variable for variable in self.widest if variable.name] or self.widest
        return Refusal(fault, named[-1].origin, [variable.name for variable in named])


class _Underflow(Exception):
    """The entries of one factor are too far apart for floats."""


class Elimination:
    """The product of `tables`, with all variables summed out but those `kept` or `maximised`.

    It keeps its plan and its factors if the meter interrupts it, and can then be asked again.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        context: Context,
        kept: Collection[Variable] = (),
        maximised: Collection[Variable] = (),
    ) -> None:
        self.context = context
        self.tables, self.values = propagate(tables, context.meter)
        self.possible = all([table.weights for table in self.tables])
        if not self.possible:
            self.tables, self.values = [Table((), (), ())], {}
        self.sizes = {v: len(values) for v, values in self.values.items() if len(values) > 1}
        summed = self.sizes.keys() - {*kept, *maximised}
        self.stages = [summed, self.sizes.keys() & set(maximised)]
        self.unit = Table((), (), [context.one])
        self.tries, self.work_of_a_try = (
            0,
            40.0 * (len(self.tables) + 1),
        )  # a guess, until the first
        self.factors: dict[Node, Factor] = {}
        self.leaves: dict[tuple[int, ...], tuple[Factor, int]] = {}
        self.tree = Tree(self.unit, self.sizes)
        if self.stages[1]:
            self.tree.work = inf
        else:
            self.tree.as_written(self.tables, summed)
        if self.tree.work > self.work_of_a_try:
            self._try()

    def _try(self) -> None:
        """Min-fill: the first time as it is, and then with noise."""
        meter, scopes = self.context.meter, [table.scope for table in self.tables]
        start, noise = meter.spent, _noise(self.tries) if self.tries else lambda: 1.0
        orders = min_fill(scopes, self.sizes, self.stages, noise, meter)
        tree = Tree(self.unit, self.sizes).by_order(self.tables, orders)
        self.tree = min(self.tree, tree, key=attrgetter("work"))
        meter.charge(20 + 15 * len(self.tables))
        self.tries, self.work_of_a_try = self.tries + 1, meter.spent - start

    def plan(self) -> None:
        """Try more orders, while that costs little beside the estimate."""
        self._note_widest()
        while self.tries < MAX_TRIES:
            if (self.tries + 1) * self.work_of_a_try >= PLANNING_SHARE * self.tree.work:
                break
            self.context.meter.expect(self.tree.work / LUCK)
            self._try()
        self._note_widest()

    def _note_widest(self) -> None:
        widest = max(self.tree.products, key=attrgetter("pairs"))
        self.context.widest = widest.scope + widest.eliminated

    def run(self, read: Callable[[Factor], T], passes: int = 1, max_rows: int | None = None) -> T:
        """Go up the tree, and `read` the root's factor, of at most `max_rows` rows. With several
        `passes`, all factors are held for `read` to come down again."""
        if not self.factors:
            self.plan()
            self.context.meter.expect(
                passes * self.tree.work * (FRACTION if self.context.exact else 1)
            )
            ordinary = not self.context.exact and self.context.digits == DIGITS  # so no unknowns
            self._start(floats=ordinary and self.tree.work > FLOATS_FROM)
        try:
            try:
                result = read(self._up(passes > 1, max_rows))
            except _Underflow:
                self._leave_floats()
                result = read(self._up(passes > 1, max_rows))
        except BaseException as fault:
            if not isinstance(fault, OutOfWork):  # a Ctrl-C may have come in mid-step
                self.factors, self.leaves = {}, {}
            raise
        self.factors, self.leaves, self.context.widest, self.context.held = {}, {}, (), 0
        return result

    def _start(self, floats: bool) -> None:
        self.floats, self.factors, self.done = floats, {}, 0
        self.exponent = 0  # the root's factor is to be multiplied by 2 to this power
        self.held = 0  # rows
        widths = {variable: max(self.values[variable]).bit_length() for variable in self.sizes}
        self.starts = self.tree.fields(widths)
        self.masks = {v: (1 << widths[v]) - 1 << start for v, start in self.starts.items()}

    def _leave_floats(self) -> None:
        """No digit has been lost so far, so the run goes on from where it is."""
        self.floats, self.leaves = False, {}
        for node, factor in self.factors.items():
            self.factors[node] = dict(zip(factor, map(_decimal, factor.values()), strict=True))

    def _up(self, hold: bool, max_rows: int | None) -> Factor:
        factors, products = self.factors, self.tree.products
        for node in products[self.done :]:
            exponent = 0
            for child in node.children:
                if child.table:
                    factors[child], own = self._leaf(child.table, hold)
                    exponent += own
            listing = self.stages[0].isdisjoint(node.scope)
            product = self.product(node, max_rows if listing else None)
            factor, own = self.scaled(product.maximised() if node.maximise else product.summed())
            factors[node] = factor
            self.exponent += exponent + own
            self.held += len(factor)
            self.done += 1
            self.context.largest = max(self.context.largest, len(factor))
            for child in () if hold else node.children:
                self.held -= len(factors.pop(child)) * (not child.table)
        return factors[self.tree.root]

    def _leaf(self, table: Table, hold: bool) -> tuple[Factor, int]:
        """A table as a factor. Repeated steps share their lists, and mostly their fields too."""
        starts = [self.starts[variable] for variable in table.scope]
        known = (id(table.weights), *map(id, table.columns), *starts)
        if known not in self.leaves:
            if not hold and len(self.leaves) >= RECENT_LEAVES:
                self.held -= sum([len(factor) for factor, _ in self.leaves.values()])
                self.leaves.clear()
            keys: Iterator[int] = repeat(0)
            for column, start in zip(table.columns, starts, strict=True):
                keys = map(or_, keys, map(lshift, column, repeat(start)))
            weights = map(float, table.weights) if self.floats else table.weights
            self.leaves[known] = self.scaled(dict(zip(keys, weights, strict=False)))
            self.held += len(table.weights)
            self.context.meter.charge(len(table.weights) / 4)
        return self.leaves[known]

    def product(self, node: Node, max_rows: int | None = None) -> Product:
        context, (left, right) = self.context, map(self.factors.__getitem__, node.children)
        gates = context.settings.parametric and has_unknowns([*left.values(), *right.values()])
        effort = GATE if gates else _effort(left, right) if context.exact else 1

        def progress(pairs: int, rows: int) -> None:
            context.pairs += pairs
            self.held += pairs * gates  # they stay, as the circuit
            context.held = self.held + rows
            if max_rows is not None and rows > max_rows:
                if node is self.tree.root:
                    raise LimitError("rows", max_rows)
                if rows > SURPLUS * max_rows:  # only a guess, so another solver may still try
                    raise LimitError("surplus", max_rows)
            if context.held + context.tabulated > context.settings.max_nodes:
                raise LimitError("nodes", context.settings.max_nodes)
            context.meter.charge(10 + WORK_PER_PAIR * pairs * effort)

        return Product(left, right, self._masks(node), PAIRS_PER_BATCH // effort + 1, progress)

    def terms(self, node: Node) -> Terms:
        left, right = node.children
        return Terms(self.factors[left], self.factors[right], self._masks(node))

    def _masks(self, node: Node) -> Masks:
        return self.mask(node.children[0]), self.mask(node.children[1]), self.mask(node)

    def scaled(self, factor: Factor) -> tuple[Factor, int]:
        """The factor divided by a power of two, so that floats can multiply it; and that power."""
        if not (self.floats and factor):
            return factor, 0
        least, greatest = min(factor.values()), max(factor.values())
        if least < 1e-300 or least < greatest * SPREAD:
            raise _Underflow
        if 1 / DRIFT < greatest < DRIFT:
            return factor, 0
        exponent = frexp(greatest)[1]
        scale = 2.0**-exponent
        return {key: weight * scale for key, weight in factor.items()}, exponent

    def mask(self, node: Node) -> int:
        return sum(map(self.masks.__getitem__, node.scope))

    def value(self, variable: Variable, key: int) -> int:
        """What a key says of a variable in its factor's scope, or of one with only one value."""
        if variable not in self.masks:
            return min(self.values[variable])
        return (key & self.masks[variable]) >> self.starts[variable]

    def numbers(self, weights: Iterable[Any]) -> list[Any]:
        """Weights of the root's factor, in the context's numbers."""
        if not (self.floats or self.exponent):
            return list(weights)
        scale = Decimal(2) ** self.exponent
        return [Decimal(weight) * scale for weight in weights]


def _effort(*factors: Factor) -> int:
    """How many times as long as floats their fractions take, going by a few of them."""
    weights = [weight for factor in factors for weight in islice(factor.values(), 8)]
    words = max([weight.denominator.bit_length() for weight in weights], default=0) // 64
    return int(FRACTION * (1 + words + words**2 / 100))


def _decimal(weight: float) -> Decimal:
    return +Decimal(weight)  # rounded to the context's digits


def _noise(seed: int) -> Callable[[], float]:
    from random import Random  # slow to import, and seldom needed

    random = Random(seed).random
    return lambda: 1 + random()
