"""The public handle to a formula in conjunctive normal form."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from fractions import Fraction
from operator import index

from bdd.cnf.bottom_up import conjoin_clauses
from bdd.cnf.methods import count_models
from bdd.cnf.top_down import Search, SearchTrace
from bdd.formats import dimacs
from bdd.formats.reader import MAX_VARIABLES, read_text
from bdd.manager import Function, Manager
from bdd.nnf.circuit import Circuit
from bdd.support.limits import MAX_NODES


class CNF:
    """Clauses as in DIMACS: `[[1, -2], [2, 3]]` is (x1 ∨ ¬x2) ∧ (x2 ∨ x3).

    The variables are 1 to `variables`, which by default is the highest in a clause. Work that
    needs more than `max_nodes` raises LimitError.
    """

    def __init__(
        self,
        clauses: Iterable[Iterable[int]],
        variables: int | None = None,
        *,
        max_nodes: int = MAX_NODES,
    ) -> None:
        self.clauses = tuple([tuple(map(index, clause)) for clause in clauses])
        used = {abs(literal) for clause in self.clauses for literal in clause}
        self.variables = max(used, default=0) if variables is None else index(variables)
        if 0 in used or not max(used, default=0) <= self.variables <= MAX_VARIABLES:
            most = min(self.variables, MAX_VARIABLES)
            raise ValueError(f"a literal is a number from 1 to {most:,}, or its negative")
        self._cnf, self._max_nodes = dimacs.Cnf(self.variables, list(self.clauses)), max_nodes

    @staticmethod
    def load(path: str | os.PathLike[str], *, max_nodes: int = MAX_NODES) -> CNF:
        """From a DIMACS file, with its weights and projection. Raises FormatError."""
        cnf = dimacs.parse(read_text(os.fspath(path)), os.fspath(path))
        for warning in cnf.warnings:
            warnings.warn(warning, stacklevel=2)
        formula = CNF(cnf.clauses, cnf.variables, max_nodes=max_nodes)
        formula._cnf = cnf
        return formula

    def count(self, method: str = "auto") -> int | Fraction:
        """The exact count: of its models, or what its file asks for. `method` is as the flag."""
        found = count_models(self._cnf, exact=True, method=method, max_nodes=self._max_nodes)
        return Fraction(found.value) if "w" in self._cnf.kind else int(found.value)

    def to_function(self) -> Function:
        """Compiled bottom-up, in a new manager whose variables are "x1", "x2" and so on."""
        formula = conjoin_clauses(self._cnf, max_nodes=self._max_nodes).formula
        shown = self._cnf.shown
        nodes, roots, order = formula.manager._store.snapshot([formula])
        numbers = dict.fromkeys([*map(int, order), *range(1, self.variables + 1)])
        names = {level: f"x{x}" for level, x in enumerate(numbers) if shown is None or x in shown}
        manager = Manager(names.values(), max_nodes=self._max_nodes)
        return manager._adopt(nodes, roots, names)[0]

    def to_circuit(self) -> Circuit:
        """Compiled top-down, to a decision-DNNF."""
        gates = Search(self._cnf, self._max_nodes).run()
        return Circuit(gates, self.variables, over=self._cnf.shown)

    def trace(self) -> SearchTrace:
        """The search behind `to_circuit`, step by step. Print it."""
        trace = SearchTrace(self._cnf, self._max_nodes)
        trace.run()
        return trace

    def __repr__(self) -> str:
        return f"<CNF: {self.variables:,} variables, {len(self.clauses):,} clauses>"
