"""`python -m invar` is the `invar` command."""

import sys

from invar.cli import main

if __name__ == "__main__":
    sys.exit(main())
