"""One script for each kind of job; `job.run` gives each its arguments."""
