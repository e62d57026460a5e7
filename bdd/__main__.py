"""`python -m bdd FILE.cnf`."""

import sys

from bdd.cli import main

if __name__ == "__main__":
    sys.exit(main())
