"""The pass *share*: flips of equal probability in exclusive branches are one variable.

No run takes both branches of an `if`. So the `else` branch starts from the cursor that the `then`
branch started from, and may take that branch's flips again. This is the flip hoisting of Cheng,
Millstein, Van den Broeck and Holtzen (2021), done on diagrams' variables and not on the source.
"""

from __future__ import annotations

from bisect import bisect_right

from compile.core.tree import Chance, Expr
from compile.diagrams.lets import Compiled
from compile.diagrams.rules import Compiler
from compile.diagrams.variables import Role


class SharePass(Compiler):
    def c_prog(self, main: Expr) -> Compiled:
        self.open_ifs = 0
        self.branch_flips: dict[Role, list[int]] = {}  # the levels taken inside the open `if`s
        return super().c_prog(main)

    def c_branches(self, then: Expr, otherwise: Expr) -> tuple[Compiled, Compiled]:
        order = self.order
        start = order.cursor
        self.open_ifs += 1
        if_true = self.compile(then)
        end, order.cursor = order.cursor, start
        if_false = self.compile(otherwise)
        order.cursor = max(order.cursor, end)
        self.open_ifs -= 1
        if not self.open_ifs:
            self.branch_flips.clear()
        return if_true, if_false

    def fresh_level(self, role: Role) -> int:
        order = self.order
        # The flips of a parameter's tree must stay side by side: see `queries.unknown_odds`.
        if self.open_ifs and (type(role) is tuple or (type(role) is Chance and role.alone)):
            levels = self.branch_flips.setdefault(role, [])
            if levels and levels[-1] > order.cursor:
                order.cursor = levels[bisect_right(levels, order.cursor)]
                return order.cursor
            levels.append(order.last + 1)
        return order.take(role)
