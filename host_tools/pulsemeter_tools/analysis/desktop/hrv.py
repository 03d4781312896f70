"""Time-domain and Poincaré measures of heart-rate variability."""

import numpy as np
from numpy.typing import ArrayLike

NN50_MS = 50 + 1e-4  # a difference of exactly 50 ms must not count by a rounding error


def time_domain(intervals_ms: ArrayLike, accepted: ArrayLike) -> dict[str, float]:
    """Every measure that the accepted intervals define; the others are left out."""
    intervals = np.asarray(intervals_ms, dtype=float)
    kept = np.asarray(accepted, dtype=bool)
    adjacent = kept[1:] & kept[:-1]
    normal, earlier, later = intervals[kept], intervals[:-1][adjacent], intervals[1:][adjacent]
    steps = later - earlier
    measures: dict[str, np.float64 | np.int64] = {}
    if len(normal):
        measures |= {"mean_hr_bpm": 60_000 / normal.mean(), "mean_nn_ms": normal.mean()}
    if len(normal) > 1:
        measures["sdnn_ms"] = normal.std(ddof=1)
    if len(steps):
        large = np.abs(steps) > NN50_MS
        measures["rmssd_ms"] = np.sqrt(np.mean(steps**2))
        measures |= {"nn50": large.sum(), "pnn50_pct": 100 * large.mean()}
    if len(steps) > 1:
        measures["sdsd_ms"] = steps.std(ddof=1)
        measures["sd1_ms"] = steps.std() / np.sqrt(2)
        measures["sd2_ms"] = (later + earlier).std() / np.sqrt(2)
    return {name: value.item() for name, value in measures.items()}
