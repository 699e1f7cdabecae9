"""Say beforehand that a solve will be long."""

import logging

_LONG_SECONDS = 30.0
_log = logging.getLogger("diracbeam")  # Unless a program says otherwise, it prints to stderr.


class CostNotice:
    """Speaks once for a solve, and again only if the forecast more than doubles."""

    def __init__(self) -> None:
        self._quiet_below = _LONG_SECONDS

    def expect(self, seconds: float, cause: str, remedy: str) -> None:
        """`seconds` is for one core of about 3 GHz, and good to a factor of three."""
        if seconds > self._quiet_below:
            self._quiet_below = 2 * seconds
            _log.warning(
                f"diracbeam: note: this may take {_duration(seconds)}, for {cause}; "
                f"to shorten it, {remedy}"
            )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"about {seconds / length:.0f} {unit}"
    return "about a minute"
