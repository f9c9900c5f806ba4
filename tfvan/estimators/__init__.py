"""Observables with error bars, reweighting, Markov chains and the coverage check."""

from tfvan.estimators.estimate import Estimate, Observables

__all__ = ["Estimate", "Observables"]
