"""The names of verdicts and metrics in JSON and in files.

The meter itself sends only their numbers, so it does not load this module.
"""

VERDICTS = ("accepted", "first", "short", "long", "misshapen", "poor signal", "stalled")

# Name and divisor of each place in a reading.
METRIC_KEYS = (
    ("rate_bpm", 1000),
    ("mean_nn_ms", 1000),
    ("rmssd_ms", 1000),
    ("pnn50_pct", 1000),
    ("sdnn_ms", 1000),
    ("sd1_ms", 1000),
    ("sd2_ms", 1000),
    ("lf_ms2", 100),
    ("hf_ms2", 100),
    ("lf_hf", 1000),
    ("rmssd_excess_ms", 1000),
)
