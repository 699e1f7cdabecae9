"""The Datasets that a user gets, and their files."""
