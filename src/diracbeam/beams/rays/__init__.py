"""Stage 2: the rays, and the amplitudes that they carry to first and second order."""
