import numpy as np
import pytest

from pulsemeter_tools import PulsemeterError, ReadOptions, read
from tests.support import audio


def test_a_sound_file_is_demodulated_when_told_how(tmp_path):
    times_s = np.arange(80_000) / 8000
    carrier = (0.5 + 0.02 * np.sin(2 * np.pi * times_s)) * np.sin(2000 * np.pi * times_s)
    path = audio.write_wav(tmp_path / "a.wav", 8000, carrier)
    with pytest.raises(PulsemeterError, match="--modulation"):
        read(path)
    (track,) = read(path, ReadOptions(modulation="am"))
    assert len(track.waveform) / track.fs_hz == pytest.approx(10, abs=0.5)


def test_its_faults_go_with_the_track_and_its_name_is_said_once(tmp_path):
    path = audio.write_wav(tmp_path / "a.wav", 8000, 3 * np.sin(np.arange(16_000) * np.pi / 4.1))
    assert "clipping" in read(path, ReadOptions(modulation="am"))[0].warnings[0]
    with pytest.raises(PulsemeterError) as error:
        read(audio.write_wav(path, 8000, np.zeros(8000)), ReadOptions(modulation="am"))
    assert str(error.value).count("a.wav") == 1
