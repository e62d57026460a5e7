"""Moved to `product_tree`."""

from compile.views.product_tree import ProductTree as PieceTree

__all__ = ["PieceTree"]
