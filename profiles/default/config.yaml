# A killed run resumes; workflow/locking.py clears the lock that it leaves.
rerun-incomplete: true
# The default scheduler starts a linear-programming solver for every job.
scheduler: greedy
# Each finished job adds one poll of the waiting ones in every such span, so 1s wastes time.
max-jobs-per-timespan: 300/3s
