"""Ways to look at diagrams: pictures, the engine's tables, and the trace of an apply."""
