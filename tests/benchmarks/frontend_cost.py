"""What the narrow filter and the comparator cost in RMSSD, against each record's ECG."""

from functools import partial

import numpy as np

from pulsemeter_tools.analysis import beats
from pulsemeter_tools.frontend.circuits import PRESETS
from tests.support import frontend_model as model
from tests.support.scoring import scorer

DECIMATION = 4


def volts(preset, pulse, height_v):
    output = model.filtered(PRESETS[preset], pulse)
    return output * height_v / model.height(output)


def software(pulse, preset=None):
    if preset:
        output = np.clip(volts(preset, pulse, 1.5), -model.SWING_V, model.SWING_V)
        pulse = np.round(output / 3.3 * 4096)
    return beats.from_waveform(pulse[::DECIMATION], model.FS_HZ / DECIMATION)


def comparator(pulse, height_v=1.5, keep_all=False):
    edges_s = model.comparator_edges_s(volts("langereis", pulse, height_v))
    return beats.from_times(edges_s, keep_all=keep_all)


PATHS = {
    "As recorded, software detector": software,
    "Wide filter, software detector": partial(software, preset="wide"),
    "Narrow filter, software detector": partial(software, preset="langereis"),
    "Narrow filter, comparator": comparator,
    "The same, level at a third": partial(comparator, height_v=0.5),
    "The same, level doubled": partial(comparator, height_v=3),
    "The same, with no interval gate (the Arduino original)": partial(comparator, keep_all=True),
}


def main():
    score = scorer().score
    records = [model.corpus_pulse(name, model.FS_HZ) for name in model.referenced_records()]
    print(f"{len(records)} records\n")
    print("| Path | Median error | 90th percentile | Over 20 ms, or none | Intervals kept |")
    print("|---|---|---|---|---|")
    for title, path in PATHS.items():
        found = [(record, path(pulse)) for pulse, record in records]
        scores = [score(record, each.times_s, each.accepted) for record, each in found]
        error_ms = np.array([each["err_rmssd_ms"] for each in scores])
        print(
            f"| {title} | {np.nanmedian(error_ms):.1f} ms"
            f" | {np.nanpercentile(error_ms, 90):.1f} ms | {np.count_nonzero(~(error_ms <= 20))}"
            f" | {np.nanmean([each['coverage'] for each in scores]):.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
