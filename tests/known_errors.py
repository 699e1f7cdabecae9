"""Errors of the paper's beams. test_plain_beams.py derives them without the package's solvers."""

CHECK_CASE = {128: 0.1449, 256: 0.0786, 512: 0.0411, 1024: 0.0212, 2048: 0.0108}  # by 1/ε
# At ε = 1/512, measured as docs/method.md says.
TABLES_2_AND_3 = {2: {"l2": 0.2399, "linf": 0.8656}, 3: {"l2": 0.2405, "linf": 0.1793}}
