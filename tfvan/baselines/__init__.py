"""Exact, mean-field and Monte Carlo methods to compare with."""
