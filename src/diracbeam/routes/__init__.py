"""The ways to an answer, one file or folder each. None knows of another."""
