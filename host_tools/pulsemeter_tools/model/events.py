"""What a live source yields. Channels are letters; times are seconds from the source's start."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Info:
    """What is measuring, and its settings. Sent first, and again whenever they change."""

    name: str
    settings: dict[str, object] = field(default_factory=dict)

    @property
    def faults(self) -> list[str]:
        """What the board says is wrong with its hardware."""
        faults = self.settings.get("faults")
        return list(map(str, faults)) if isinstance(faults, list) else []


@dataclass(frozen=True)
class Samples:
    """Evenly spaced values from 0 to 2**bits - 1; the first was captured at `time_s`."""

    channel: str
    time_s: float
    rate_hz: float
    bits: int
    values: NDArray[np.int32]


@dataclass(frozen=True)
class Beat:
    """A beat, with the gate's verdict (see `names.VERDICTS`) on the interval that it ends."""

    channel: str
    time_s: float
    interval_ms: float | None  # None for the first beat of a run
    verdict: str
    jitter_ms: float | None = None  # how far noise may have moved it, where its shape is known


@dataclass(frozen=True)
class Reading:
    """The numbers on show, about once a second. `withheld` has the reason for each None."""

    channel: str
    time_s: float
    quality: str
    advice: str
    metrics: dict[str, float | None]
    withheld: dict[str, str]


@dataclass(frozen=True)
class Marker:
    time_s: float
    note: str = ""


# The notes of the markers at either end of a timed reading, and of paced breathing.
READING_STARTS, READING_ENDS = "reading", "end of reading"
PRACTICE_STARTS, PRACTICE_ENDS = "paced breathing", "end of paced breathing"


@dataclass(frozen=True)
class Gap:
    """Data went missing here, on one channel or (None) on all."""

    channel: str | None
    time_s: float
    reason: str


@dataclass(frozen=True)
class Losses:
    """Running totals of whatever was lost, by name."""

    time_s: float
    counts: dict[str, int]


Event = Info | Samples | Beat | Reading | Marker | Gap | Losses


class Source(Protocol):
    """A board on a port, the virtual board or a sound card."""

    def read(self) -> list[Event]:
        """What has arrived, after a wait of at most about 0.1 s.

        Raises EOFError when a finite source has ended, and SourceLostError when one has gone.
        """

    def close(self) -> None: ...
