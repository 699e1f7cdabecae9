"""From files, arrays and functions to `Samples`: by reading.py, waves.py and sampling.py."""
