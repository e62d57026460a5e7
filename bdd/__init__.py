"""Reduced ordered binary decision diagrams."""
