"""`python -m invar` is the `invar` command."""

from invar.cli import start

if __name__ == "__main__":
    start()
