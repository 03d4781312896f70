"""The live source: on a scripted stand-in for sounddevice, then on real PortAudio."""

import json

import numpy as np
import pytest

from pulsemeter_tools.live import reconnect
from pulsemeter_tools.live.soundcard import card as card_module
from pulsemeter_tools.live.soundcard.source import SoundCardSource
from pulsemeter_tools.model.events import Beat, Gap, Losses, Reading, Samples
from tests.support import pulsemeter
from tests.support.audio import Card, pulse_train
from tests.support.live_tools import of, wait_for
from tests.support.sound_device import FS_HZ, SoundDevice
from tests.support.virtual_card import VirtualCard, needs_virtual_card


@pytest.fixture
def audio(monkeypatch):
    return SoundDevice(monkeypatch)


def sound(seconds, modulation="fm", **options):
    return Card(modulation, FS_HZ, **options).record(pulse_train(seconds))


@pytest.mark.parametrize(("modulation", "level"), [("am", 0.5), ("am", 0.05), ("fm", 0.5)])
def test_a_shallow_inverted_pulse_on_a_mono_microphone(audio, modulation, level):
    heard = sound(20, modulation, depth=-0.02, level=level, noise=1e-5)
    events = audio.stream(SoundCardSource(modulation, print), heard)
    intervals_ms = [beat.interval_ms for beat in of(Beat, events)[-4:]]
    assert sorted(intervals_ms) == pytest.approx([800, 800, 840, 840], abs=2)
    assert {event.channel for event in of(Samples, events)} == {"A"}
    assert of(Reading, events)[-1].quality == "good"
    assert not of(Gap, events)


def test_channels_are_lettered_as_their_carriers_come(audio):
    source = SoundCardSource("fm", print)
    first = audio.stream(source, np.zeros(2 * FS_HZ), sound(2))
    later = audio.stream(source, sound(2, carrier_hz=2000), sound(2))
    assert {event.channel for event in of(Samples, first)} == {"A"}
    assert [each.time_s for each in of(Reading, later) if each.channel == "B"] == [3]


def test_no_carrier_is_named(audio):
    events = audio.stream(SoundCardSource("am", print), sound(2, level=0))
    assert [gap.reason for gap in of(Gap, events)] == ["no carrier"]
    assert "check the plugs" in of(Reading, events)[-1].withheld["rate_bpm"]


def test_clipping_is_named_once(audio):
    warned = []
    audio.stream(SoundCardSource("am", warned.append), np.clip(sound(2, "am", level=2), -1, 1))
    assert [warning[:8] for warning in warned] == ["clipping"]


def test_an_overflow_is_counted_and_time_stays_true(audio):
    source = SoundCardSource("fm", print)
    audio.stream(source, sound(1, depth=0))
    audio.now_s += 0.5  # whole periods, which leave no mark on the carrier
    events = audio.stream(source, sound(1, depth=0), overflow=True)
    assert [gap.reason for gap in of(Gap, events)] == ["dropped audio"]
    assert of(Losses, events)[-1].counts == {"dropped audio": 1}
    assert of(Samples, events)[0].time_s == pytest.approx(1.55, abs=0.03)


def test_a_reader_that_falls_behind_is_told(audio, monkeypatch):
    monkeypatch.setattr(card_module, "_BACKLOG_BLOCKS", 10)
    source, tone = SoundCardSource("fm", print), sound(1, depth=0)
    for block in np.split(np.column_stack([tone, tone]), 20):
        audio.deliver(block)
    assert not of(Gap, [event for _ in range(10) for event in source.read()])
    assert [gap.reason for gap in of(Gap, audio.stream(source, tone))] == ["dropped audio"]


def test_a_card_that_is_plugged_in_again_is_found_under_its_new_number(audio):
    source = reconnect.open_lasting("soundcard:fm", print)
    audio.stream(source, sound(1))
    card = audio.plugged.pop(1)
    audio.now_s += 5
    assert of(Gap, source.read())
    source.read()
    assert not audio.callbacks  # the default input is now another
    audio.plugged.append(card)
    assert wait_for(lambda: source.read() or list(audio.callbacks)) == [3]


@needs_virtual_card
def test_a_pulse_through_real_portaudio():
    with VirtualCard() as card:
        listing = pulsemeter("monitor", "--port", "soundcard:list", env=card.environment)
        card.connect(Card("fm", depth=-0.05, square=True).record(pulse_train(40)))
        options = "--port", "soundcard:fm:bench", "--seconds", 14, "--json"
        run = pulsemeter("monitor", *options, env=card.environment)
    events = [json.loads(line) for line in run.stdout.splitlines()]
    assert listing.stdout == " 0  bench (ALSA, 44100 Hz, default)\n"
    found_ms = np.array(
        [each["interval_ms"] for each in events if each.get("verdict") == "accepted"]
    )
    assert len(found_ms) >= 4
    assert np.median(np.abs(found_ms - 820)) == pytest.approx(20, abs=2)
