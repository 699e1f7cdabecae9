"""From files, arrays and functions to `Samples`; reading.py and sampling.py are the ways in."""
