"""The default engine: from the typed tree to the core language, and queries on that."""
