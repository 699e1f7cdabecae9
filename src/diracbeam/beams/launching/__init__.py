"""Stage 1: where beams start, and with which amplitudes."""
