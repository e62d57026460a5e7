"""What is not about diagrams, and serves `lang` too: limits, text files, numerals, the terminal."""
