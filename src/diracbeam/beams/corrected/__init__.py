"""Beams whose amplitudes are corrected to second order in ε; docs/corrections.md derives them."""
