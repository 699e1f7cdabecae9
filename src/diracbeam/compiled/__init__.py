"""Machine code: safe caching, vector instructions, and the machine that runs expression tapes."""
