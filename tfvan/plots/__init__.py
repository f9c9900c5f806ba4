"""Figures drawn from saved results."""

from tfvan.plots.folders import figures, write

__all__ = ["figures", "write"]
