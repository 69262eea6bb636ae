from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def work(ranks: Sequence[int], labels: bytes) -> tuple[list[int], int]: ...
def contract(
    factors: Sequence[NDArray[np.uint32]], ranks: Sequence[int], labels: bytes, dim: int
) -> NDArray[np.uint32]: ...
