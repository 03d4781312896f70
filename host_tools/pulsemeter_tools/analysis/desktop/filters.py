"""The detector's smoothed slope, as one convolution."""

import numpy as np
from numpy.typing import ArrayLike

from pulsemeter_tools.model.arrays import Floats

LEVEL_HZ = 98  # samples are first averaged down to this rate or a little more
SUMS = ((0.08, 15), (0.08, 15), (0.1, 31))  # seconds, and the most levels that the board holds


def slope(values: ArrayLike, fs_hz: float) -> Floats:
    """The rise a second, at every sample. It lags by half the kernel, and starts from zero."""
    group = max(1, int(fs_hz / LEVEL_HZ))
    kernel = np.array([1.0, -1.0]) * fs_hz / group
    for width_s, most in SUMS:
        width = min(int(width_s * fs_hz / group + 0.5 + 1e-9), most)
        kernel = np.convolve(kernel, np.full(width, 1 / width))
    samples = np.asarray(values, dtype=float)
    return np.convolve(samples, np.repeat(kernel, group) / group)[: len(samples)]
