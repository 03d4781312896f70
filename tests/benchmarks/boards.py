"""Each board's and sensor's interval error on the virtual board, against the intervals played.

Mode X runs and the display is on, as in use. The baseline is the Pico's row.
"""

import argparse

import numpy as np

from pulsemeter_tools.board import config
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Losses
from tests.support.bench import booted, edges, events, listen, pulse

BOARDS = [name for name in config.built_in_boards() if config.load(name).detect]
SENSORS = ("comparator", "analog", "led_led", "max30102", "ads8361")


def errors_ms(beats, true_ms):
    """Of the accepted intervals, each against the one that was played when it ended."""
    ends_s = np.cumsum(true_ms) / 1000
    accepted = [(b.time_s, b.interval_ms) for b in beats if b.verdict == "accepted"]
    times_s, found_ms = np.array(accepted).reshape(-1, 2).T
    lags_s = np.arange(-1, 3, 0.02)
    nearest = (np.abs(times_s[:, None] - lag_s - ends_s).argmin(axis=1) for lag_s in lags_s)
    return min((found_ms - true_ms[at] for at in nearest), key=lambda e: np.abs(e).sum())


def measure(board, sensor, seconds):
    true_ms = np.random.default_rng(1).normal(800, 30, round(seconds / 0.8))
    signal = edges(true_ms) if sensor == "comparator" else pulse(true_ms)
    with booted(signal, board=board, sensor=sensor) as simulation:
        data = listen(simulation, b"X", true_ms.sum() / 1000 + 1)
    lost = {name: count for name, count in events(data, Losses)[-1].counts.items() if count}
    errors = errors_ms(events(data, Beat, "A"), true_ms)
    if not len(errors):
        return f"no interval was accepted {lost}"
    rms_us, worst_us = 1000 * np.sqrt(np.mean(errors**2)), 1000 * np.abs(errors).max()
    return f"rms {rms_us:5.0f} µs, worst {worst_us:5.0f} µs, {len(errors)}/{len(true_ms)} {lost}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boards", nargs="+", default=BOARDS)
    parser.add_argument("--sensors", nargs="+", default=SENSORS)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    for board in arguments.boards:
        for sensor in arguments.sensors:
            try:
                result = measure(board, sensor, arguments.seconds)
            except PulsemeterError:
                result = "not served"
            print(f"{board:17} {sensor:11} {result}", flush=True)


if __name__ == "__main__":
    main()
