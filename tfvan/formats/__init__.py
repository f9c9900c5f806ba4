"""Reading models and samples from users' files, and from networkx and dimod."""

from tfvan.formats.conversions import from_dimod, from_networkx
from tfvan.formats.couplings import CouplingFile, read_couplings
from tfvan.formats.samples import Samples, read_samples

__all__ = [
    "CouplingFile",
    "Samples",
    "from_dimod",
    "from_networkx",
    "read_couplings",
    "read_samples",
]
