"""`python -m diracbeam`."""

from diracbeam.cli import launch

launch()
