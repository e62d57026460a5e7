"""`python -m bdd FILE.cnf`."""

import sys
from importlib import import_module

from bdd.support import console

if __name__ == "__main__":
    # Imported inside `run`, which ends cleanly on a Ctrl-C that comes this early.
    sys.exit(console.run(lambda: import_module("bdd.cnf.command").main(sys.argv[1:])))
