"""`invar build`: derive the published tables from nothing, or fill the cache ahead."""

from __future__ import annotations

import argparse

from invar.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options: which tables, where they go, and who derives them."""
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--case", type=options.case, help="one case, such as 0,1,3")
    which.add_argument("--order", type=int, metavar="N", help="every case of this order")
    parser.add_argument("--dual", action="store_true", help="the invariants with one epsilon")
    parser.add_argument("--free", type=int, default=0, metavar="K", help="with K free indices")
    parser.add_argument("--level", type=int, metavar="1..6", help="default: the highest that holds")
    parser.add_argument(
        "--dim", type=options.dimension, default=4, metavar="N|any", help="default: 4"
    )
    parser.add_argument(
        "--modulo-divergence", action="store_true", help="also the rules that drop divergences"
    )
    parser.add_argument("-o", "--output", metavar="DIR", help="default: the cache")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    """Build, and print what was built."""
    from invar.build import build

    report = build(
        args.case,
        order=args.order,
        dual=args.dual,
        free=args.free,
        level=args.level,
        dim=args.dim,
        modulo_divergence=args.modulo_divergence,
        output=args.output,
        jobs=args.jobs,
        scheduler=args.scheduler,
    )
    print(report)
    return 0
