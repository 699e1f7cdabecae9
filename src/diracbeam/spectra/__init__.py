"""Transmission against energy, and levels, from one long recurrence; docs/spectra.md."""
