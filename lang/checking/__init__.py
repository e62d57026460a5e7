"""Types, the call graph, widths of bare integers, and warnings that need no inference."""
