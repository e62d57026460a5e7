"""How operators and distributions become if-then-else gates and flips."""
