"""Meshes, transforms, and jumps on them."""
