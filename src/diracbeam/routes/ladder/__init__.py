"""Time series from finer and finer meshes, until they agree; docs/grid.md."""
