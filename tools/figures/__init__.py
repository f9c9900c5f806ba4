"""Runs the experiments in flags/, and draws the seven figures of docs/figures.md."""
