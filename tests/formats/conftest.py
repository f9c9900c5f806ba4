import itertools

import numpy as np
import pytest


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes text or bytes under a name, and returns the path."""
    folder = tmp_path_factory.mktemp("formats")

    def write(name, content=b""):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def states():
    """All configurations [2**n, n] of n spins."""
    return lambda n: np.array(list(itertools.product([-1, 1], repeat=n)))
