"""From the checked syntax tree to the core language. It translates, and computes no answer."""
