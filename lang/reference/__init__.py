"""The reference interpreter. It shares nothing with `lowering` or `compile`, so it can check them."""
