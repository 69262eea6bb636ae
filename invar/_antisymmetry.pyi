from collections.abc import Iterable, Sequence

from invar._canon import MonomialSet
from invar._rows import Rows

def antisymmetrize(
    found: MonomialSet,
    requests: Iterable[tuple[bytes, Sequence[Sequence[int]], Sequence[Sequence[int]]]],
) -> Rows: ...
