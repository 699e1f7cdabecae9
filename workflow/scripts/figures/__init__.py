"""Figures, from stored solutions, rates and measurements."""
