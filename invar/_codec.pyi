from collections.abc import Sequence

from invar._rows import Rows

def encode(pivots: Sequence[int], rows: Rows) -> tuple[bytes, bytes, bytes]: ...
def decode(
    outlines: bytes, columns: bytes, values: bytes, low: int, high: int
) -> tuple[list[int], Rows]: ...
