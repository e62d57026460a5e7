"""What the rules give back. An `int` here is a diagram: a node of the engine."""

from __future__ import annotations

from bdd.core.diagram import Node

Bits = tuple[int, ...]

# The paper's e ⇝ (φ, γ, w): the value, the accepting diagram, and our fault diagram.
Compiled = tuple[Bits, int, int]

# How to take placeholders out again with `bdd.core.joint.substitute`: their first and last level, and
# the rows of the joint diagram whose value they spell.
Cut = tuple[int, int, list[Node]]

# What a step leaves for the way back: its cuts, its accepting diagram and its fault diagram.
Pending = tuple[list[Cut], int, int]

# A compiled step: what stands for its name in later steps, and what it leaves pending.
Outcome = tuple[Bits, Pending]
