"""The reference interpreter. It shares nothing with `lowering` or `compile`, which it checks."""
