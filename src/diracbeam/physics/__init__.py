"""Fields, the Dirac matrices and the mechanics of the bands."""
