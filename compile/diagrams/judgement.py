"""What the rules give back. An `int` here is a diagram: a node of the engine."""

from __future__ import annotations

from bdd.core.diagram import Node
from compile.core.tree import Bits

# The paper's e ⇝ (φ, γ, w): the value, the accepting diagram, and our fault diagram.
Compiled = tuple[Bits, int, int]

# The paper's [x ↦ φ1], as `bdd.core.joint.substitute` takes it: the first and last level of the
# placeholders for x, and the rows of the joint diagram of φ1.
Substitution = tuple[int, int, list[Node]]

# What C-Let keeps of its first premise until its conclusion: the substitutions, and the
# definition's accepting diagram and fault diagram.
Premise = tuple[list[Substitution], int, int]

# What stands for a step's name in later steps, and its premise.
CompiledStep = tuple[Bits, Premise]
