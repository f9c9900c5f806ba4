"""How frustrated the shortest loops of a signed graph are."""

import numpy as np
from scipy import sparse


def mean_loop_sign(graph: sparse.csr_array) -> float:
    """The mean product of the bonds' signs around the triangles, or else around the squares.

    It is 1 for a ferromagnet, near 0 for a glass and −1 where every loop is frustrated, as in the
    triangular antiferromagnet. A graph with no such loop gives 0.
    """
    signed, plain = _loop_sums(graph.sign()), _loop_sums(abs(graph).sign())
    return next((total / count for total, count in zip(signed, plain, strict=True) if count), 0.0)


def _loop_sums(bonds: sparse.csr_array) -> tuple[float, float]:
    """Sums of products over the closed walks of three and of four bonds that never turn back."""
    paths, degrees = bonds @ bonds, abs(bonds).sum(axis=1)
    retraced = np.sum(2 * degrees**2 - degrees)
    return float((paths * bonds).sum()), float((paths * paths).sum() - retraced)
