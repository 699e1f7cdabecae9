"""Beams from any wave, restarts, and a mesh through crossings; see docs/restarts.md."""
