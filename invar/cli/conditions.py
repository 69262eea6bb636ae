"""`invar conditions`: the values of unknown coefficients for which an expression vanishes."""

from __future__ import annotations

import argparse

from invar import api, interop
from invar.cli import options, source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source.add_arguments(parser)
    parser.add_argument(
        "--unknowns",
        metavar="X,Y,...",
        help="the unknown symbols, later ones solved for first (default: all without a meaning)",
    )
    options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Print the conditions on one line. The status is 1 if some expression cannot vanish."""
    keywords, status = options.keywords(args), 0
    for item in source.expressions(args):
        if item.parsed is None:
            print()
            continue
        with item.located():
            solved = api.conditions(item.parsed, args.unknowns, **keywords)
            syntax = args.to or item.parsed.syntax
            equals = "==" if syntax in ("wolfram", "native") else "="
            equations = [
                f"{interop.write(unknown, syntax)} {equals} {value.to(syntax)}"
                for unknown, value in (solved or {}).items()
            ]
        print("never" if solved is None else ", ".join(equations) or "always")
        status |= solved is None
    return status
