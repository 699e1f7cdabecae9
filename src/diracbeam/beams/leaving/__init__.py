"""Beams at the edge of the domain: who leaves, where, and who turns back; docs/boundaries.md."""
