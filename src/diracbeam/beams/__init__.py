"""Gaussian beam methods. Each produces `Beams`, and one summation consumes them."""
