"""Files of the original's database, through the whole comparison. The first byte picks the file."""

import re
import tempfile
from pathlib import Path

from invar.errors import InvarError
from invar.interop.database import crosscheck, export, reader
from invar.interop.database.layout import Entry

ENTRIES = [
    Entry((0, 0), False, 1),
    Entry((0, 0), True, 1),
    Entry((0, 0, 0), False, 2),
    Entry((0, 0), True, 2),
    Entry((0, 2), False, 4),
    Entry((0, 0, 0), False, 5),
    Entry((0, 0, 0, 0), False, 6),
]
_folder = tempfile.TemporaryDirectory(prefix="invar-fuzz-")
OURS, THEIRS = Path(_folder.name, "ours"), Path(_folder.name, "theirs")
export(OURS, cases={entry.case for entry in ENTRIES})

SEEDS = [
    *(bytes([n]) + (OURS / "Riemann" / e.path).read_bytes() for n, e in enumerate(ENTRIES)),
    b"\0RInv[2,1] := [[2, 3], [4, 5], [6, 7]];\r\n[]:\r\n",
    b"\2RInv[3,9] -> -RInv[{0,0,0},5]/4+(3*RInv[{0},1]^2*RInv[{0, 0}, 1])/4\n",
    b"\3" + "DualRInv[{0,0},3] -> (DualRInv[{0,0},2] + 0) / (2 sigma^2)".encode("utf-16"),
    b"\6RInv[{0,0,0,0},21] -> (RInv[{0},1]^2 - sigma*DualRInv[{0,0},2])^2*1/3\n",
]
WORDS = [
    *(bytes([c]) for c in b"[]{}(),:;+-*/^ \n\r0129."),
    *(b"RInv[{0},1]", b"DualRInv[{0,0},2]", b"RInv[{0,0},2]", b"RInv[{2},1]", b"RInv[{0,2},3]"),
    *(b"sigma", b" -> ", b" := ", b"^-1", b"^9", b"^999", b"/0", b"\xef\xbb\xbf", b"\xff\xfe"),
    *(b"(*", b"*)", b"==", b"[g]", b"R[]", b"Sqrt[2]", b"dim", b'"', b"[2,3],", b"99"),
]


def run(data):
    entry = ENTRIES[data[0] % len(ENTRIES) if data else 0]
    path = THEIRS / entry.path
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data[1:])
    try:
        for _, line in reader.lines(path):
            check_both_readers_agree(line)
        crosscheck(THEIRS, cases=[entry.case])
    finally:
        path.unlink()


def check_both_readers_agree(line):
    """The quick reader of a right side must not see anything else than the general parser does."""
    right = re.sub(r".*?->", "", line, count=1)
    quick = reader.RuleReader()._flat_sum(right, 0)
    if quick is not None:
        try:
            general = reader.RuleReader().sum(f"0 + ({right})", 0)
        except InvarError:
            return
        assert general == {monomial: value for monomial, value in quick.items() if value}
