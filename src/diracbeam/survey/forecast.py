"""What a method expects of its plan, and the notice that a solve will be long."""

import logging
from typing import NamedTuple

_LONG_SECONDS = 30.0  # Any less, and the progress bar says enough.
_log = logging.getLogger("diracbeam")  # Unless a program says otherwise, it prints to stderr.


class Forecast(NamedTuple):
    seconds: float  # on one core of about 3 GHz, and good to a factor of three
    error: float  # relative L², at its largest
    cause: str  # of the cost
    remedy: str

    @staticmethod
    def of_all(parts: list["Forecast"]) -> "Forecast":
        """With the cause and the remedy of the longest part."""
        seconds, error = sum(part.seconds for part in parts), max(part.error for part in parts)
        return max(parts)._replace(seconds=seconds, error=error)


class CostNotice:
    """Speaks once for a solve, and again only if the forecast more than doubles."""

    def __init__(self) -> None:
        self._quiet_below = _LONG_SECONDS

    def expect(self, forecast: Forecast) -> None:
        if forecast.seconds > self._quiet_below:
            self._quiet_below = 2 * forecast.seconds
            _log.warning(
                f"diracbeam: note: this may take {_duration(forecast.seconds)}, for "
                f"{forecast.cause}; to shorten it, {forecast.remedy}"
            )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return "about a minute"
