from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

PRIME: int

def multiply(
    a: NDArray[np.uint32], b: NDArray[np.uint32], pairs: NDArray[np.intc], starts: NDArray[np.intc]
) -> NDArray[np.uint32]: ...
def add_actions(
    target: NDArray[np.uint32],
    tensor: NDArray[np.uint32],
    matrices: Sequence[NDArray[np.uint32]],
    pairs: NDArray[np.intc],
    starts: NDArray[np.intc],
) -> None: ...
