"""Exact, mean-field and Monte Carlo methods to compare a network with."""

from tfvan.baselines.exact_methods import exact
from tfvan.baselines.population_annealing import annealing
from tfvan.baselines.results import Annealing, Exact

__all__ = ["Annealing", "Exact", "annealing", "exact"]
