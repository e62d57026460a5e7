"""The type checker, the widths of bare integers, and warnings that need no inference."""
