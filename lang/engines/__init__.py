"""What answers a question: the compiler, the compiler with parameters, or the interpreter."""
