"""Values in every dimension at once, on a sum of weak plane waves, one for each factor.

A wave with momentum k and polarisation e has the curvature (k^e)(k^e), and each derivative adds a
k. Only inner products of these vectors occur in an invariant, and with random numbers for them no
identity of a particular dimension holds. The part that is linear in each wave belongs to one
case, so commutator terms are not seen.

Below level 4 some derivatives get vectors of their own, so that the tensors have exactly the
symmetries of that level. Epsilon is the wedge product of four more vectors.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, count, permutations, product
from math import factorial, prod

import numpy as np

from invar.verify import _waves
from invar.verify.series import PRIME, Series, reduced

_Slots = list[tuple[int, int]]


def terms(case: Sequence[int], dual: bool) -> int:
    """The number of products that make up one value."""
    return prod(map(factorial, Counter(case).values())) * (6 if dual else 1)


def values(case: Sequence[int], dual: bool, labels: bytes, level: int, seed: int) -> Series:
    """The values of concatenated label lists, on tensors with the symmetries of level 2, 3 or 4."""
    vectors = count()
    choices = [
        [
            list(chain(*order))
            for order in permutations([_wave(n, level, vectors) for _ in range(m)])
        ]
        for n, m in Counter(case).items()
    ]
    if dual:
        a, b, c, d = (next(vectors) for _ in range(4))
        splits = [((a, b), (c, d)), ((a, c), (d, b)), ((a, d), (b, c))]
        choices.append([[f, f, g, g] for split in splits for f, g in (split, split[::-1])])
    twins: list[int] = []
    for derivatives in [*case, *[0] * dual]:
        twins += [len(twins) + slot for slot in (1, 0, 3, 2, *range(4, 4 + derivatives))]
    table = np.array([list(chain(*choice)) for choice in product(*choices)], np.intc)
    gram = np.random.default_rng([seed, level]).integers(0, PRIME, (next(vectors),) * 2)
    return _waves.values(labels, np.array(twins, np.intc), table, reduced(gram + gram.T))


def _wave(derivatives: int, level: int, vectors: Iterator[int]) -> _Slots:
    k, e = next(vectors), next(vectors)
    tied = {2: 0, 3: 1, 4: derivatives}[level]
    along = [k if n < tied else next(vectors) for n in range(derivatives)]
    return [(k, e)] * 4 + [(vector, vector) for vector in along]
