"""The interactive prompt: `python -m lang repl`."""
