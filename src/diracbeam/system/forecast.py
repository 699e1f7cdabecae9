"""What a route expects of a task."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from diracbeam.system.cost import Work

LONGEST_SECONDS = 3600.0  # A longer solve is run only if it is asked for by name.


@dataclass(frozen=True)
class Forecast:
    work: Work  # of the whole run with its measurements, whatever the threads and shards
    error: float  # at its largest, and of the kind that `tolerance` bounds
    cause: str = ""  # of the cost
    remedy: str = ""
    memory: float = 0.0  # in bytes, beside the result
    doubtful: bool = False  # the result would come with a warning of a large error
    planning: Work = field(default_factory=Work)  # that is still to be done before the run

    @property
    def seconds(self) -> float:
        return self.work.seconds + self.planning.seconds

    @staticmethod
    def of_all(parts: Sequence["Forecast"]) -> "Forecast":
        """With the cause and the remedy of the longest part."""
        return replace(
            max(parts, key=lambda part: part.seconds),
            work=sum((part.work for part in parts), Work()),
            error=max(part.error for part in parts),
            memory=sum(part.memory for part in parts),
            doubtful=any(part.doubtful for part in parts),
            planning=sum((part.planning for part in parts), Work()),
        )


def duration(seconds: float) -> str:
    """As people say it."""
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return f"{seconds:.2g} s"
