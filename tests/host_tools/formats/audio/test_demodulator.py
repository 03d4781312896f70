import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsemeter_tools.formats.audio.demodulator import CLIPPING, DROPPED, NO_CARRIER, Demodulator
from pulsemeter_tools.model.errors import PulsemeterError
from tests.support.audio import Card, pulse_train

both = pytest.mark.parametrize("modulation", ["am", "fm"])
PULSE = pulse_train(2)
SETTLED = 6


def demodulate(card, *blocks):
    demodulator = Demodulator(card.modulation, card.fs_hz)
    values, faults = zip(*(w for block in blocks for w in demodulator.feed(block)), strict=True)
    return np.array(values), list(faults)


@functools.cache
def broken_audio(card):
    return np.delete(card.record(PULSE[:60]), slice(9000, 9256))


@both
@given(
    fs_hz=st.sampled_from([8000, 22050, 44100, 48000, 96000]),
    carrier_hz=st.floats(600, 3000),
    mains_hz=st.sampled_from([50, 60]),
)
@settings(max_examples=25)
def test_the_pulse_comes_back_on_time_from_any_carrier(modulation, fs_hz, carrier_hz, mains_hz):
    card = Card(modulation, fs_hz, carrier_hz, hum=0.1, mains_hz=mains_hz, noise=0)
    values, faults = demodulate(card, card.record(PULSE))
    assert not any(faults[SETTLED:])
    scaled = (PULSE - np.median(PULSE)) / np.ptp(np.percentile(PULSE, [1, 99]))
    found = (values / (card.level if modulation == "am" else carrier_hz) - 1) / card.depth
    assert found[SETTLED:] == pytest.approx(scaled[SETTLED : len(values)], abs=0.02)


@both
@given(st.sampled_from([22050, 44100]), st.lists(st.integers(0, 13000), max_size=30))
def test_blocks_make_no_difference(modulation, fs_hz, cuts):
    audio = broken_audio(card := Card(modulation, fs_hz, 1013))
    whole, pieces = demodulate(card, audio), demodulate(card, *np.split(audio, sorted(cuts)))
    np.testing.assert_allclose(pieces[0], whole[0], rtol=1e-12)
    assert pieces[1] == whole[1]


@both
@given(st.integers(30000, 60000), st.sampled_from([64, 256, 1024, 4096]), st.booleans())
@settings(max_examples=20)
def test_dropped_audio_is_named_and_leaves_no_false_value(modulation, at, count, zeroed):
    card = Card(modulation, depth=0, noise=1e-3)
    audio = card.record(PULSE)
    values, faults = demodulate(
        card, np.r_[audio[:at], np.zeros(count * zeroed), audio[at + count :]]
    )
    assert set(faults[SETTLED:]) == {None, DROPPED}
    assert np.nanmax(values) / np.nanmin(values) < 1.002


@both
def test_deep_modulation_and_square_waves_are_no_fault(modulation):
    for card in (Card(modulation, 48000, 4000, depth=0.6), Card(modulation, square=True)):
        assert not any(demodulate(card, card.record(PULSE))[1][SETTLED:])


def test_what_is_no_carrier():
    time_s = np.arange(88200) / 44100
    noise = np.random.default_rng(1).normal(0, 0.05, len(time_s))
    hum = 0.3 * np.sin(2 * np.pi * 50 * time_s)
    for audio in (0 * noise, noise, noise.cumsum() / 300, hum, np.sign(hum) / 3, noise * np.nan):
        values, faults = demodulate(Card("am"), audio)
        assert np.isnan(values).all()
        assert set(faults) == {NO_CARRIER}


def test_a_carrier_that_goes_for_long_is_not_a_drop():
    card = Card("fm")
    faults = demodulate(card, card.record(PULSE), Card("fm", level=0).record(PULSE))[1]
    assert faults[-1] == NO_CARRIER


@pytest.mark.parametrize(("level", "fault"), [(0.97, None), (1.1, CLIPPING)])
def test_clipping(level, fault):
    card = Card("am", level=level)
    assert set(demodulate(card, np.clip(card.record(PULSE), -1, 1))[1][SETTLED:]) == {fault}


@pytest.mark.parametrize(("modulation", "fs_hz"), [("pm", 44100), ("am", 100)])
def test_what_cannot_be_demodulated(modulation, fs_hz):
    with pytest.raises(PulsemeterError):
        Demodulator(modulation, fs_hz)
