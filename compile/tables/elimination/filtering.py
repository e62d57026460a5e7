"""The weight of some conditions, each together with only the tables that come before it.

This is how likely a run is to meet a fault before a later observation could reject it. One
elimination for each condition would take quadratic time. So one tree is planned for them all, and
its leaves are switched on one after the other. The messages along its edges are kept, and only
those between one leaf and the next are computed again.

A message is a list of factors, which are multiplied only when a variable that they share must be
summed out. That is Madsen and Jensen's lazy propagation.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import reduce
from operator import or_

from compile.arithmetic.weights import Weight
from compile.runs.context import Context
from compile.tables.elimination.elimination import Elimination
from compile.tables.elimination.factors import Factor
from compile.tables.elimination.plan import Plan, TreeNode
from compile.tables.elimination.queries import VariableElimination
from compile.tables.table import Table, without_barren

Message = list[tuple[int, Factor]]  # each factor with the mask of its variables


def weigh(tables: Sequence[Table], conditions: Collection[Table], context: Context) -> list[Weight]:
    """The `conditions` stand among the `tables`, and one of them is the last."""
    tables = without_barren(tables, ())
    places = [i for i, table in enumerate(tables) if table in conditions]

    def alone(place: int) -> list[Table]:
        return [table for table in tables[:place] if table not in conditions] + [tables[place]]

    # A condition on its own has all its observations to simplify the tables, which may be cheaper.
    apart = len(places) == 1
    if not apart:
        plan = Plan(tables, context, certain=places[0])
        if plan.tries:
            last = Plan(alone(places[-1]), context)
            apart = len(places) * (last.tree.work + last.work_of_a_try) < plan.tree.work
    if apart:
        return [VariableElimination(alone(place), context).total() for place in places]
    plan.improve()
    context.budget.expect(plan.tree.work * context.numbers.effort())
    with context.budget.temporarily():
        messages, weights = _Messages(Elimination(plan, context.numbers)), []
        for written, table in zip(tables, plan.tables, strict=True):
            if written in conditions:
                weights.append(messages.weigh(table))
            else:
                messages.switch_on(table)
    context.budget.widest = None
    return weights


class _Messages:
    """`up` has what each node's leaves say about its scope, unless that is out of date.

    `path` leads from the root to the latest leaf. For the first few of its nodes, `down` has what
    all other leaves say about their scopes.

    `last` has the position of the last table below each node. Once the latest leaf is past that,
    the node's message is final, and those of its children are dropped.
    """

    def __init__(self, run: Elimination) -> None:
        self.run, root = run, run.tree.root
        self.parent = {child: node for node in run.tree.products for child in node.children}
        self.leaves = {node.table: node for node in self.parent if node.table}
        self.up: dict[TreeNode, Message] = {node: [] for node in self.parent}
        self.path, self.depth = [root], {root: 0}
        self.down: list[Message] = [[]]
        positions = {table: i for i, table in enumerate(run.plan.tables)}
        self.last = {node: positions.get(table, -1) for table, node in self.leaves.items()}
        for node in run.tree.products:
            self.last[node] = max([self.last.get(child, -1) for child in node.children])

    def keep(self, node: TreeNode, message: Message) -> None:
        self.run.budget.hold(_size(message))
        self.up[node] = message

    def drop(self, node: TreeNode) -> None:
        self.run.budget.hold(-_size(self.up.pop(node)))

    def switch_on(self, table: Table) -> None:
        node = self.move_to(table)
        self.keep(node, [(self.run.mask(node), self.run.leaf(table))])
        while (node := self.parent[node]) in self.up:
            self.drop(node)

    def weigh(self, condition: Table) -> Weight:
        leaf = self.move_to(condition)
        while len(self.down) < len(self.path):
            parent, node = self.path[len(self.down) - 1 : len(self.down) + 1]
            (sibling,) = [child for child in parent.children if child is not node]
            self.down.append(self.summed(self.down[-1] + self.upward(sibling), self.run.mask(node)))
            self.run.budget.hold(_size(self.down[-1]))
        own = self.run.mask(leaf), self.run.leaf(condition)
        ((_, total),) = self.summed([*self.down[-1], own], 0)
        return total.get(0, self.run.numbers.zero)

    def move_to(self, table: Table) -> TreeNode:
        node, branch = self.leaves[table], []
        while node not in self.depth:
            branch.append(node)
            node = self.parent[node]
        self.run.budget.charge(5 + len(branch))
        while self.path[-1] is not node:
            del self.depth[self.path.pop()]
        while len(self.down) > len(self.path):
            self.run.budget.hold(-_size(self.down.pop()))
        for node in reversed(branch):
            self.depth[node] = len(self.path)
            self.path.append(node)
        return self.path[-1]

    def upward(self, top: TreeNode) -> Message:
        stale = [] if top in self.up else [top]
        for node in stale:  # the list grows as it is read
            stale += [child for child in node.children if child not in self.up]
        for node in reversed(stale):
            left, right = node.children
            self.keep(node, self.summed(self.up[left] + self.up[right], self.run.mask(node)))
            if self.last[node] < self.last[self.path[-1]]:
                self.drop(left)
                self.drop(right)
        return self.up[top]

    def summed(self, factors: Message, kept: int) -> Message:
        """Sum out all variables but those `kept`, with no product that is not needed for that."""
        message: Message = []
        while factors:
            mask, factor = factors.pop()
            for i, (other, _) in enumerate(message):
                if mask & other & ~kept or mask & other in (mask, other):
                    partner = message.pop(i)
                    needed = reduce(or_, [own for own, _ in message + factors], kept)
                    factors.append(self.product((mask, factor), partner, needed))
                    break
            else:
                message.append((mask, factor))
        unit = 0, {0: self.run.numbers.one}
        alone = [self.product(part, unit, kept) if part[0] & ~kept else part for part in message]
        return message if alone == message else self.summed(alone, kept)

    def product(
        self, a: tuple[int, Factor], b: tuple[int, Factor], needed: int
    ) -> tuple[int, Factor]:
        if a[0] & b[0] == a[0]:  # the right factor is looked up
            a, b = b, a
        mask = (a[0] | b[0]) & needed
        factor = self.run.multiply(a[1], b[1], (a[0], b[0], mask)).summed()
        return mask, factor


def _size(message: Message) -> float:
    """In nodes' worth. Most factors are passed on, and so belong to several messages."""
    return sum([len(factor) for _, factor in message]) / 4
