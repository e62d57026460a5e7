"""What is asked of an engine and what it gives back: questions, answers, values and cut-offs."""
