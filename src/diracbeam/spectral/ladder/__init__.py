"""Finer and finer meshes for one problem, each made from what the last has shown; docs/grid.md."""
