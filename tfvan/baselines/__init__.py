"""Exact, mean-field and Monte Carlo methods to compare a network with."""

from tfvan.baselines.comparison import compare
from tfvan.baselines.exact_methods import exact
from tfvan.baselines.mean_field import bethe, nmf, tap
from tfvan.baselines.population_annealing import annealing
from tfvan.baselines.results import Annealing, AnnealingSummary, Exact, MeanField, NotApplicable

__all__ = [
    "Annealing",
    "AnnealingSummary",
    "Exact",
    "MeanField",
    "NotApplicable",
    "annealing",
    "bethe",
    "compare",
    "exact",
    "nmf",
    "tap",
]
