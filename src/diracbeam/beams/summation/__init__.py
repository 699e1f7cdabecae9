"""Stage 3: from `Beams` to ψ on a grid."""
