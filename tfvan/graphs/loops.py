"""How frustrated the shortest loops of a signed graph are."""

import numpy as np
from scipy import sparse


def mean_loop_sign(graph: sparse.csr_array) -> float:
    """The mean product of the bonds' signs around the triangles, or else around the squares.

    It is 1 for a ferromagnet, near 0 for a glass and −1 where every loop is frustrated, as in the
    triangular antiferromagnet. Loops count only if there is one to every two sites, since the few
    of a random graph say nothing about it. With too few of both kinds, the result is 0.
    """
    kinds = zip(_loop_sums(graph.sign()), _loop_sums(abs(graph).sign()), strict=True)
    return next((total / count for total, count in kinds if 2 * count >= graph.shape[0]), 0.0)


def _loop_sums(bonds: sparse.csr_array) -> tuple[float, float]:
    """The sums of products around all triangles and all squares, from closed walks."""
    paths, degrees = bonds @ bonds, abs(bonds).sum(axis=1)
    retraced = np.sum(2 * degrees**2 - degrees)
    return float((paths * bonds).sum()) / 6, float((paths * paths).sum() - retraced) / 8
