"""Corrected beams on a lattice of launch points, each traced and summed: the usual route."""
