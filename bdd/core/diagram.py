"""The parts of a diagram, which `engine` defines."""

from bdd.core.engine import BOTTOM, FALSE, TRUE, Node, extract

__all__ = ["BOTTOM", "FALSE", "TRUE", "Node", "extract"]
