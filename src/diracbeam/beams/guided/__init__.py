"""Work that a fixed lattice of rays guides, whatever ε is; see docs/small-epsilon.md."""
