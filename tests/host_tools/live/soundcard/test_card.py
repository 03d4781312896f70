import subprocess
import sys

import numpy as np
import pytest

from pulsemeter_tools.live.soundcard.source import SoundCardSource
from pulsemeter_tools.model.errors import PulsemeterError, SourceLostError
from tests.support.sound_device import SoundDevice
from tests.support.virtual_card import VirtualCard, needs_virtual_card

LISTEN = """
import numpy as np
from pulsemeter_tools.live.soundcard.card import Card
from pulsemeter_tools.formats.audio.demodulator import Demodulator
card = Card(None, play_carrier=True)
audio = np.concatenate([card.read() for _ in range(60)])
card.close()
print(np.nanmedian([each.value for each in Demodulator("am", card.fs_hz).feed(audio[:, 0])]))
"""


@pytest.fixture
def audio(monkeypatch):
    return SoundDevice(monkeypatch)


def test_a_card_that_stops_is_lost(audio):
    source = SoundCardSource("fm", print)
    audio.now_s += 5
    with pytest.raises(SourceLostError, match="Built-in mic"):
        source.read()


def test_the_carrier_is_one_unbroken_tone(audio):
    source = SoundCardSource("am", print)
    for block in (blocks := np.zeros((50, 1000, 2))):
        audio.callbacks[0](block, len(block), None, None)
    tone = 0.8 * np.sin(2 * np.pi * 1000 * np.arange(50_000) / 44100)
    np.testing.assert_allclose(blocks.reshape(-1, 2).T, [tone, tone], atol=1e-9)
    source.close()
    assert not audio.callbacks


@pytest.mark.parametrize("name", ["2", "usb", "USB mic"])
def test_choosing_a_device(audio, name):
    SoundCardSource("fm", print, name)
    assert list(audio.callbacks) == [2]


@pytest.mark.parametrize(
    ("name", "words"), [("mic", "several"), ("0", "no audio input"), ("1", "Device unavailable")]
)
def test_a_device_that_cannot_be_had(audio, name, words):
    audio.busy = True
    with pytest.raises(PulsemeterError, match=words):
        SoundCardSource("am", print, name)
    assert not audio.callbacks


@needs_virtual_card
def test_real_portaudio_plays_the_carrier():
    with VirtualCard(loopback=True) as card:
        heard = subprocess.check_output([sys.executable, "-c", LISTEN], env=card.environment)
    assert float(heard) == pytest.approx(0.8, rel=0.01)
