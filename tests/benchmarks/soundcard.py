"""RMSSD through imperfect sound cards beside the unmodulated result, and the live load."""

import argparse
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pulsemeter_tools.analysis import beats, summary
from pulsemeter_tools.formats.audio import wav
from tests.support import frontend_model
from tests.support.audio import CARDS, PULSE_HZ, Card, pulse_train, write_wav
from tests.support.virtual_card import VirtualCard

LIVE = """
import sys, time
from pulsemeter_tools.live.soundcard.source import SoundCardSource
source = SoundCardSource(sys.argv[1], lambda warning: None)
start_s, cpu_s = time.monotonic(), time.process_time()
while time.monotonic() < start_s + 20:
    source.read()
print(f"{(time.process_time() - cpu_s) / (time.monotonic() - start_s):.1%}")
source.close()
"""


def rmssd_ms(values, fs_hz):
    return summary.summarise(beats.from_waveform(values, fs_hz)).metrics["rmssd_ms"]


def accuracy(modulation, seconds):
    """Each record goes through the next card in turn."""
    cards = itertools.cycle(card for card in CARDS if card[0].modulation == modulation)
    errors_ms, one_sided = {}, []
    for name in frontend_model.referenced_records():
        card, sample_format = next(cards)
        pulse, _ = frontend_model.corpus_pulse(name, PULSE_HZ, seconds)
        with tempfile.TemporaryDirectory() as folder:
            path = write_wav(Path(folder) / "a.wav", card.fs_hz, card.record(pulse), sample_format)
            pair = (
                rmssd_ms(pulse, PULSE_HZ),
                rmssd_ms(*wav.read(path, modulation, lambda warning: None)[0]),
            )
        if None not in pair:
            errors_ms[name] = abs(pair[1] - pair[0])
        elif any(pair):
            one_sided.append(name)
    errors = np.array(list(errors_ms.values()))
    print(
        f"{modulation}: {np.sum(errors <= 1)} of {len(errors)} within 1 ms, median "
        f"{np.median(errors):.2f} ms, worst {errors.max():.2f} ms; withheld on one side only: "
        f"{one_sided}; over: { {name: round(ms, 1) for name, ms in errors_ms.items() if ms > 1} }",
        flush=True,
    )


def load(modulation):
    with VirtualCard() as card:
        sides = [Card(modulation, carrier_hz=hz).record(pulse_train(25)) for hz in (1000, 1100)]
        card.connect(np.column_stack(sides))
        print(f"{modulation}: two live channels and PortAudio, of one core:", end=" ")
        sys.stdout.flush()
        subprocess.run([sys.executable, "-c", LIVE, modulation], env=card.environment, check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="of each record")
    seconds = parser.parse_args().seconds
    for modulation in ("am", "fm"):
        load(modulation)
        accuracy(modulation, seconds)
