"""The diagrams' variables: their order, placeholders for names, and copies with fresh flips."""
