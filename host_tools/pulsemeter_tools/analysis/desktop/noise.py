"""The test for noisy timing: a pulse's jitter, and what jitter adds to RMSSD."""

import numpy as np
from numpy.typing import ArrayLike

POINT_MS = 40  # between the points of a shape
GAIN = 1.8


def jitter_ms(shape: ArrayLike, earlier: ArrayLike) -> float:
    """How far a pulse's slope is from an earlier one's, as a time."""
    off = np.subtract(shape, earlier, dtype=float)
    gradient = np.diff(np.asarray(earlier, dtype=float)) / POINT_MS
    return float(np.linalg.norm(off - off.mean()) / np.linalg.norm(gradient))


def excess_ms(intervals_ms: ArrayLike, accepted: ArrayLike, jitters_ms: ArrayLike) -> float:
    """How much of RMSSD may be noise. Each jitter is of the pulse that ends its interval."""
    intervals = np.where(accepted, intervals_ms, np.nan)
    steps, bends = (np.nanmean(np.diff(intervals, order) ** 2) for order in (1, 2))
    jitters = np.asarray(jitters_ms, dtype=float)[np.asarray(accepted, dtype=bool)]
    noise = min(GAIN**2 * np.mean(jitters**2), 6 / 20 * bends)
    return float(np.sqrt(steps) * noise / (steps + noise)) if steps else 0.0
