"""The wave itself on a periodic mesh, to a tolerance."""
