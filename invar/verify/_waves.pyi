import numpy as np
from numpy.typing import NDArray

def values(
    labels: bytes, twins: NDArray[np.intc], terms: NDArray[np.intc], gram: NDArray[np.uint32]
) -> NDArray[np.uint32]: ...
