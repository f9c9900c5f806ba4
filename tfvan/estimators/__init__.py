"""Observables with error bars, reweighting, Markov chains and the coverage check."""
