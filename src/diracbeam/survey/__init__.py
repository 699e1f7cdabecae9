"""A cheap look at a problem before any method runs: where its wave starts and where it goes."""
