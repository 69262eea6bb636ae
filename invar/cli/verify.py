"""`invar verify`: check the tables on random metrics and against character counts."""

from __future__ import annotations

import argparse

from invar.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options, which select what is checked."""
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--case", type=options.case, help="one case, such as 0,1,3")
    which.add_argument("--order", type=int, metavar="N", help="every case of this order")
    add = parser.add_argument
    add("--dual", action="store_true", help="the invariants with one epsilon")
    add("--dim", type=options.dimension, default=4, metavar="N|any", help="default: 4")
    add("--level", type=int, metavar="1..6", help="this level alone (default: every level)")
    add("--free", type=int, default=0, metavar="K", help="the tensors with K free indices")
    add("--modulo-divergence", action="store_true", help="the scalars modulo divergences")
    add("--seed", type=int, default=0, help="picks the metrics and the weights")


def run(args: argparse.Namespace) -> int:
    """Print the report. The status is 1 if a check failed."""
    from invar.verify import verify

    report = verify(
        args.case,
        order=args.order,
        dual=args.dual,
        dim=args.dim,
        level=args.level,
        free=args.free,
        modulo_divergence=args.modulo_divergence,
        seed=args.seed,
    )
    print(report)
    return 0 if report else 1
