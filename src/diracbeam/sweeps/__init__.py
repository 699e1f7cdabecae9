"""Run a problem at every point of its `sweep`, and join the results; docs/sweeps.md."""
