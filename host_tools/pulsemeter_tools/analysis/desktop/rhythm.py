"""The test for a rhythm with no order: how well an earlier interval foretells the next."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from pulsemeter_tools.model.arrays import Floats

LAGS = 8
MOST_MISS = 0.12
MEMORY = 64


def disorder(intervals_ms: ArrayLike) -> Floats:
    """A score for each interval from the ninth on. Over 1, the rhythm has no order."""
    spans = sliding_window_view(np.asarray(intervals_ms, dtype=float), LAGS + 1)[:, ::-1]
    scores, means = np.empty(len(spans)), np.zeros(LAGS + 1)
    count, mean_ms, lately = 0, 0.0, 0.0
    for index, (this, *past) in enumerate(spans):
        count = min(count + 1, MEMORY)
        if count >= 24 and lately > max(0.085, 2 * means[0]):  # it has turned wild: start again
            count = 4
        mean_ms += (this - mean_ms) / count
        wave = mean_ms + 1.625 * (past[0] - mean_ms) - (past[1] - mean_ms)
        misses = (np.abs(np.array([*past, wave]) - this) / mean_ms).clip(max=MOST_MISS)
        means += (misses - means) / count
        lately += (misses[0] - lately) / 8
        best, in_turn = means.min(), means[0] > 2 * means[1]
        score = 0.6 * means[0] if in_turn else best - (means[:LAGS].mean() - best) / 2
        scores[index] = score / (0.066 * (min(mean_ms, 1100) + 800) / 1600)
    return scores
