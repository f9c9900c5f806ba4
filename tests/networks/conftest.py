"""The networks on which every test of the `Network` interface runs."""

import functools

import numpy as np
import pytest

from tfvan.networks.conv import ConvNetwork
from tfvan.networks.dense import DenseNetwork

# Each entry builds a network from a seed. These are small enough to enumerate.
SMALL = {
    "one spin": lambda seed: DenseNetwork(1, depth=2, width=2, seed=seed),
    "one layer": lambda seed: DenseNetwork(6, bias=False, seed=seed),
    "dense": lambda seed: DenseNetwork(5, depth=2, width=3, bias=False, seed=seed),
    "dense residual": lambda seed: DenseNetwork(
        6, depth=3, width=2, residual=True, dtype="float64", seed=seed
    ),
    "conv one layer": lambda seed: ConvNetwork((3, 2), seed=seed),
    "conv one row": lambda seed: ConvNetwork((1, 4), kernel_radius=5, bias=False, seed=seed),
    "conv residual": lambda seed: ConvNetwork(
        (2, 3), depth=3, width=2, residual=True, dtype="float64", seed=seed
    ),
}
# These cross the boundaries of the samplers' runs and of the triangular products' panels.
LARGE = {
    "dense in blocks": lambda seed: DenseNetwork(
        67, depth=3, width=3, residual=True, dtype="float64", seed=seed
    ),
    "one layer in blocks": lambda seed: DenseNetwork(131, seed=seed),
    "conv wide": lambda seed: ConvNetwork((5, 6), depth=3, width=9, kernel_radius=2, seed=seed),
}
NETWORKS = SMALL | LARGE


@functools.cache
def shaken(name):
    """A network whose weights have all moved, masked ones too, as no initial value may matter."""
    network = NETWORKS[name](0)
    rng = np.random.default_rng(1)
    for variable in network.trainable_variables:
        variable.assign_add(rng.normal(0, 0.1, variable.shape).astype(variable.dtype))
    return network


@pytest.fixture(params=NETWORKS)
def build(request):
    return NETWORKS[request.param]


@pytest.fixture(params=NETWORKS)
def network(request):
    """Shared between tests, which must leave its weights as they were."""
    return shaken(request.param)


@pytest.fixture(params=SMALL)
def small_network(request):
    return shaken(request.param)
