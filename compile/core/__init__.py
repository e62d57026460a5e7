"""The core language, which the rules compile: its tree, its printer, and what a step reads."""
