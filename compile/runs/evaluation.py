"""Expressions that draw nothing, as Python closures. A value is one integer, with all its bits."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, cast

from bdd.support.numerals import from_digits
from compile.budget import Budget, Cache
from compile.core import tree as core
from compile.core.liveness import free_variables, last_read, needed
from compile.core.tree import Expr, Step, is_draw
from compile.encoding.operators import function_of

Names = dict[core.Var, int]
Closure = Callable[[Names], Any]  # gives the value, or None if the run is rejected

WORK_PER_CLOSURE = 0.125
FEW_BITS = 10  # The results of a closure that reads no more bits are worth remembering.
FEW_NAMES = 3  # The bits that a closure reads are followed for so many names.
MAX_CHECKS = 32  # So many steps at most are joined into one that is remembered.
BITS_PER_NODE = 2000  # A value of so many bits takes as much memory as a node.


class Code(NamedTuple):
    """`work` is what the `closure` costs. `reads` has the bits that it reads of each name, unless
    there are many names."""

    closure: Closure
    work: float
    reads: dict[core.Var, int] | None


class Evaluator:
    """The closures add the site of each fault that they meet to `met`. `sites` says of each
    whether it rejects the run."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.met = budget, list[Hashable]()
        self.known: dict[Expr, Code | None] = {}
        self.sites: dict[Hashable, bool] = {}
        self.calls: Cache[Hashable, tuple[Any, Collection[Hashable]]] = Cache(budget)

    def code(self, e: Expr) -> Code | None:
        """None if the expression may draw."""
        if e not in self.known:
            self.budget.charge(8)
            self.known[e] = self._compile(e)
        return self.known[e]

    def steps(self, steps: list[Step]) -> Code:
        """The code of steps that draw nothing. It leaves their values among the names."""
        pairs = [(step, cast(Code, self.code(step.definition))) for step in steps]
        return _let(pairs, _atom(core.Const(())))

    def _compile(self, e: Expr) -> Code | None:
        if core.is_atom(e):
            return _atom(e)
        if is_draw(e) or (type(e) is core.Call and e.label.group):
            return None
        parts: Sequence[Expr] = e.operands
        if type(e) is core.Let:
            steps = needed(e.steps, free_variables(e.body))
            parts = [*[step.definition for step in steps], e.body]
        elif type(e) is core.Call:
            parts = [*parts, e.label.body]
        codes = []
        for part in parts:
            if not (code := self.code(part)):
                return None
            codes.append(code)
        closures, work = [code.closure for code in codes], [code.work for code in codes]
        if type(e) is core.Let:
            return _let(self._checks(steps, codes, e.body), codes[-1])
        if type(e) is core.Call:
            return Code(self._call(e.label, closures, work[-1]), 1 + sum(work[:-1]), None)
        make = self._fault if type(e) is core.Fault else _FORMS[type(e)]
        closure = make(e, closures)
        own = WORK_PER_CLOSURE + sum(work)
        if type(e) is core.If:  # Only one branch is run.
            own -= min(work[1:])
        return self._remembered(Code(closure, own, _together(codes)))

    def _checks(self, steps: list[Step], codes: list[Code], body: Expr) -> list[tuple[Step, Code]]:
        """Steps that only test a few bits, as `head` does, become one that can be remembered."""
        last = last_read([[step] for step in steps], free_variables(body))
        pairs, found, start = list(zip(steps, codes, strict=False)), [], 0
        while start < len(steps):
            stop, best, needed_until = start + 1, pairs[start], 0
            for end in range(start, min(start + MAX_CHECKS, len(steps))):
                if (needed_until := max(needed_until, last.get(steps[end], 0))) <= end:
                    check = _let(pairs[start : end + 1], _atom(core.Const(())))
                    if not _is_narrow(check):
                        break
                    stop, best = end + 1, (steps[end], self._remembered(check))
            found.append(best)
            start = stop
        return found

    def _remembered(self, code: Code) -> Code:
        """Keeps the results of a long computation on a few bits of one name, as a length is."""
        if code.work < 3 * WORK_PER_CLOSURE or not (code.reads and _is_narrow(code)):
            return code
        ((name, mask),), compute, met = code.reads.items(), code.closure, self.met
        known: dict[int, Any] = {}

        def look_up(names: Names) -> Any:
            if (bits := names[name] & mask) in known:
                return known[bits]
            before, value = len(met), compute(names)
            return value if len(met) > before else known.setdefault(bits, value)

        return Code(look_up, WORK_PER_CLOSURE, code.reads)

    def _fault(self, e: Any, closures: list[Closure]) -> Closure:
        (condition,), site = closures, e.label
        self.sites[site] = e.rejects

        def fault(names: Names) -> int:
            if condition(names):
                self.met.append(site)
            return 0

        return fault

    def _call(self, function: core.Function, closures: list[Closure], work: float) -> Closure:
        *arguments, body = closures
        met, known, parameters = self.met, self.calls, function.parameters
        size = (function.width + sum([p.width for p in function.parameters])) // BITS_PER_NODE

        charge, get = self.budget.charge, known.get
        pairs = list(zip(parameters, arguments, strict=True))

        def call(names: Names) -> Any:
            own = {}
            for parameter, argument in pairs:
                own[parameter] = argument(names)
            found = get(key := (function, *own.values()))
            if found is None:
                charge(1 + work)
                before, value = len(met), body(own)
                known.keep(key, (value, {*met[before:]} if len(met) > before else ()), size)
                return value
            met.extend(found[1])
            return found[0]

        return call


def _let(steps: list[tuple[Step, Code]], result: Code) -> Code:
    definitions, body = [(step, code.closure) for step, code in steps], result.closure

    def let(names: Names) -> Any:
        for step, definition in definitions:
            names[step] = value = definition(names)
            if value is None:
                return None
        return body(names)

    codes = [*[code for _, code in steps], result]
    work = WORK_PER_CLOSURE + sum([code.work for code in codes])
    return Code(let, work, _together(codes, own={step for step, _ in steps}))


def _atom(e: Expr) -> Code:
    whole = e.operands[0] if e.operands else e
    start, stop = e.label if type(e) is core.Slice else (0, e.width)
    shift, mask = whole.width - stop, (1 << stop - start) - 1
    if not isinstance(whole, core.Var):
        value = from_digits(cast(core.Const, whole).label[start:stop])
        return Code(lambda names: value, WORK_PER_CLOSURE, {})
    closure = itemgetter(whole) if e is whole else lambda names: names[whole] >> shift & mask
    return Code(closure, WORK_PER_CLOSURE, {whole: mask << shift})


def _together(codes: list[Code], own: Collection[core.Var] = ()) -> dict[core.Var, int] | None:
    """The bits that some codes read together, apart from their `own` names."""
    found: dict[core.Var, int] = {}
    for code in codes:
        if code.reads is None or len(found) > FEW_NAMES:
            return None
        for name, mask in code.reads.items():
            if name not in own:
                found[name] = found.get(name, 0) | mask
    return found


def _is_narrow(code: Code) -> bool:
    masks = [] if code.reads is None else [*code.reads.values()]
    return len(masks) == 1 and masks[0].bit_count() <= FEW_BITS


def _slice(e: core.Slice, closures: list[Closure]) -> Closure:
    (whole,), shift, mask = closures, e.operands[0].width - e.label[1], (1 << e.width) - 1
    return lambda names: whole(names) >> shift & mask


def _tuple(e: core.Tuple, closures: list[Closure]) -> Closure:
    constant, parts, shift = 0, [], e.width
    for operand, closure in zip(e.operands, closures, strict=True):
        shift -= operand.width
        if type(operand) is core.Const:
            constant |= closure({}) << shift
        else:
            parts.append((shift, closure))

    def joined(names: Names) -> int:
        value = constant
        for shift, part in parts:
            value |= part(names) << shift
        return value

    return joined if len(closures) != 1 else closures[0]


def _operator(e: core.Op | core.Lookup, closures: list[Closure]) -> Closure:
    function, first, last = function_of(e), closures[0], closures[-1]
    if len(closures) == 1:
        return lambda names: function(first(names))
    if len(closures) == 2:
        return lambda names: function(first(names), last(names))
    return lambda names: function(*[operand(names) for operand in closures])


def _if(e: core.If, closures: list[Closure]) -> Closure:
    guard, then, otherwise = closures
    return lambda names: then(names) if guard(names) else otherwise(names)


def _observe(e: core.Observe, closures: list[Closure]) -> Closure:
    (condition,) = closures
    return lambda names: 1 if condition(names) else None


_FORMS: dict[type, Callable[[Any, list[Closure]], Closure]] = {
    core.Slice: _slice,
    core.Tuple: _tuple,
    core.Op: _operator,
    core.Lookup: _operator,
    core.If: _if,
    core.Observe: _observe,
}
