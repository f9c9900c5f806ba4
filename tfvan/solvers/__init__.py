"""Whole jobs: solve, sweep, ground state and inverse, and the run folder."""
