"""The core language: the paper's, with its nested tuples flattened into rows of bits.

Every value is a tuple of Booleans, `width` long, an integer's most significant bit first. As in
the paper's A-normal form, an operand has no *effects*: whatever can observe or fault stands in a
`Let`, a branch or a function body. A variable is its own `Var` object, so nothing is captured.
Only a `RecursiveFunction` recurses, and no diagram can hold one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from bdd.support.numerals import digits
from compile.arithmetic.weights import Weight

if TYPE_CHECKING:
    from compile.arithmetic.polynomial import Polynomial

Bits = tuple[int, ...]  # each 0 or 1; or while a program is compiled, a diagram
Odds = tuple[int, int]  # coprime weights of false and true, both positive

# The effects that an expression may have, as bit flags.
OBSERVES, FAULTS = 1, 2


class Chance:
    """The odds of a flip that depends on parameters. They are not known, so may be zero.

    A `discrete` is a tree of such flips, each with the weights of the outcomes on its two sides.
    All but the root `follow` another flip of the tree.
    """

    def __init__(self, if_false: Polynomial, if_true: Polynomial, follows: bool = False) -> None:
        self.sides, self.follows = (if_false, if_true), follows
        self.alone = not (follows or if_false.gate or if_true.gate)  # it is the whole tree


class Expr:
    """`label` is all that tells two expressions of one class apart, besides their `operands`."""

    width: int
    operands: tuple[Expr, ...] = ()
    label: Hashable = None
    effects = 0
    depth = 0  # roughly, the layers of gates between this and the variables
    origin: object = None  # what it was lowered from, for whoever wants to show it
    implicit = False  # true for what that origin needs, but does not show


class Const(Expr):
    label: tuple[int, ...]  # the bits

    def __init__(self, bits: tuple[int, ...]) -> None:
        self.label, self.width = bits, len(bits)


class Var(Expr):
    def __init__(self, name: str, width: int) -> None:
        self.name, self.width = name, width


class Step(Var):
    """A variable that a `Let` defines."""

    signature: Signature | None = None  # kept by `compile.core.liveness`
    domain = 0  # the number of its values, kept by `compile.diagrams.passes.schedule`

    def __init__(self, name: str, definition: Expr) -> None:
        self.name, self.width, self.definition = name, definition.width, definition

    @property
    def place(self) -> object:
        """The origin that a message about this step points to."""
        return self.definition.origin or self.origin


class Slice(Expr):
    """Bits `start` to `stop` of the operand: the paper's `fst` and `snd`."""

    label: tuple[int, int]  # start, stop

    def __init__(self, operand: Expr, start: int, stop: int) -> None:
        self.operands, self.label, self.width = (operand,), (start, stop), stop - start
        self.depth = operand.depth


class Tuple(Expr):
    def __init__(self, parts: Sequence[Expr]) -> None:
        self.operands, self.label = tuple(parts), len(parts)
        self.width = sum([part.width for part in parts])
        self.depth = max([part.depth for part in parts], default=0)


class Flip(Expr):
    label: Odds | Chance
    outcomes: Sequence[object] = ()  # in the tree of a `discrete`, those on its true side
    width = 1

    def __init__(self, odds: Odds | Chance) -> None:
        self.label = odds

    @property
    def odds(self) -> Odds:
        """For programs that were lowered with numbers for their parameters."""
        assert isinstance(self.label, tuple)
        return self.label


class Discrete(Expr):
    """Integer `i` in proportion to `weights[i]`, drawn bit by bit or as a `chain` of flips.

    The weights are integers, or else polynomials that add up to one.
    """

    label: tuple[tuple[Weight, ...], int, bool]  # weights, width, chain

    def __init__(self, weights: tuple[Weight, ...], width: int, chain: bool = False) -> None:
        self.label, self.width = (weights, width, chain), width


class Uniform(Expr):
    """An integer from `first` to `last`, both included."""

    label: tuple[int, int, int]  # width, first, last

    def __init__(self, width: int, first: int, last: int) -> None:
        self.label, self.width = (width, first, last), width


class Op(Expr):
    """A circuit of `compile.encoding.operators`, applied to one operand or two."""

    label: str  # the circuit's name

    def __init__(self, circuit: str, width: int, *operands: Expr) -> None:
        self.label, self.width, self.operands = circuit, width, operands
        first, last = operands[0].depth, operands[-1].depth
        self.depth = (first if first > last else last) + (1 if width == 1 else 3)


class LookupTable:
    """An operator or a draw that has no circuit, only a `row` for any values of its operands.

    A row is the result. In a `random` table it is a `Const`, `Flip`, `Discrete` or `Uniform`.
    `domains` has the values that each operand can take, in order; the other rows do not matter.
    Without it they are known only as they occur, so no diagram can be made.
    """

    def __init__(
        self, name: str, row: Callable[..., Any], domains: list[list[int]] | None, random: bool
    ) -> None:
        self.name, self.row, self.domains, self.random = name, row, domains, random


class Lookup(Expr):
    """The row of a table for its operands, each read as a binary integer. It has no effects."""

    label: LookupTable

    def __init__(self, table: LookupTable, width: int, operands: Sequence[Expr]) -> None:
        self.label, self.width, self.operands = table, width, tuple(operands)
        self.depth = max([operand.depth for operand in operands]) + 3


class If(Expr):
    def __init__(self, guard: Expr, then: Expr, otherwise: Expr) -> None:
        self.operands, self.width = (guard, then, otherwise), then.width
        self.effects = then.effects | otherwise.effects
        self.depth = guard.depth + 1


class Observe(Expr):
    width = 1
    effects = OBSERVES

    def __init__(self, condition: Expr) -> None:
        self.operands = (condition,)


class Fault(Expr):
    """Notes that a run came to `site` with the condition true. By itself it rejects nothing, but
    as a rule an observation follows that `rejects` the same runs."""

    width = 0
    effects = FAULTS

    def __init__(self, condition: Expr, site: Hashable, rejects: bool = True) -> None:
        self.operands, self.label, self.rejects = (condition,), site, rejects


class Let(Expr):
    """A chain of `let`s."""

    inputs: list[Expr] | None = None  # kept by `compile.core.liveness`

    def __init__(self, steps: Sequence[Step], body: Expr) -> None:
        self.steps, self.body = steps, body
        self.width, self.effects = body.width, body.effects
        for effects in {step.definition.effects for step in steps}:
            self.effects |= effects


class Group:
    """Functions that call each other without a limit. The runs that never leave them are rejected,
    and count as a fault at `site`. Their `names` and `origin` are for messages."""

    def __init__(self, names: list[str], origin: object, site: Hashable) -> None:
        self.names, self.origin, self.site = names, origin, site


class Function:
    """`parts` says how many components its result had, before that tuple was flattened."""

    group: Group | None = None

    def __init__(self, name: str, parameters: Sequence[Var], body: Expr, parts: int = 1) -> None:
        self.name, self.parameters, self.body, self.parts = name, parameters, body, parts
        self.width, self.effects = body.width, body.effects
        self.sites = 0  # the `Call`s of it


class RecursiveFunction(Function):
    """Its `body` is set later, for it calls this function again, perhaps through others."""

    def __init__(
        self, name: str, parameters: Sequence[Var], width: int, parts: int, group: Group
    ) -> None:
        super().__init__(name, parameters, number(0, width), parts)
        self.effects, self.group = OBSERVES | FAULTS, group


class Call(Expr):
    label: Function

    def __init__(self, function: Function, arguments: Sequence[Expr]) -> None:
        self.label, self.operands = function, tuple(arguments)
        self.width, self.effects = function.width, function.effects
        function.sites += 1


# An expression as a function of what it reads: its form, its inputs, and the variables in them.
Signature = tuple[tuple[object, ...], list[Expr], list[Var]]


_ATOMS = {Var, Step, Const}
DRAWS = (Flip, Discrete, Uniform)


def is_draw(e: Expr) -> bool:
    return type(e) in DRAWS or (type(e) is Lookup and e.label.random)


def is_atom(e: Expr) -> bool:
    """Whether `e` only names bits, so that using it twice computes and draws nothing twice."""
    return type(e.operands[0] if type(e) is Slice else e) in _ATOMS


def number(value: int, width: int) -> Const:
    return Const(_digits(value, width))


_digits = lru_cache(maxsize=1024)(digits)


def coin(odds: Odds | Chance) -> Expr:
    """A flip, or a constant if one side has no weight."""
    if isinstance(odds, tuple) and 0 in odds:
        return Const((1,) if odds[1] else (0,))
    return Flip(odds)


def resized(e: Expr, width: int) -> Expr:
    """Padded with zeros, or cut to its lowest bits."""
    if width <= e.width:
        return project(e, e.width - width, e.width)
    zeros = number(0, width - e.width)
    return Const(zeros.label + e.label) if type(e) is Const else Tuple([zeros, e])


def project(e: Expr, start: int, stop: int) -> Expr:
    """A `Slice`, or something simpler that means the same."""
    if stop - start == e.width:
        return e
    if type(e) is Const:
        return Const(e.label[start:stop])
    if type(e) is Slice:
        offset, _ = e.label
        return Slice(e.operands[0], offset + start, offset + stop)
    return Slice(e, start, stop)
