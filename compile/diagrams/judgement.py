"""What the rules give back. An `int` here is a diagram: a node of the engine."""

from __future__ import annotations

from bdd.core.joint import Substitution
from compile.core.tree import Bits

# The paper's e ⇝ (φ, γ, w): the value, the accepting diagram, and our fault diagram.
Compiled = tuple[Bits, int, int]

# What C-Let keeps of its first premise until its conclusion: the substitutions, and the
# definition's accepting diagram and fault diagram.
Premise = tuple[list[Substitution], int, int]

# What stands for a step's name in later steps, and its premise.
CompiledStep = tuple[Bits, Premise]
