import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.analysis import beats, summary
from pulsemeter_tools.formats.audio import wav
from pulsemeter_tools.model.errors import PulsemeterError
from tests.support import error_of, frontend_model, needs_corpus, pulsemeter
from tests.support.audio import CARDS, PULSE_HZ, Card, pulse_train, write_wav

AM = Card("am")
AUDIO = AM.record(pulse_train(4))


def rmssd_ms(values, fs_hz):
    return summary.summarise(beats.from_waveform(values, fs_hz)).metrics["rmssd_ms"]


@pytest.fixture
def warned():
    return []


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.wav"


@pytest.mark.parametrize("kind", ["uint8", "int16", "int24", "int32", "float32", "float64"])
def test_every_format_has_the_same_scale_and_clips_alike(path, kind, warned):
    ((values, fs_hz),) = wav.read(write_wav(path, AM.fs_hz, AUDIO, kind), "am", warned.append)
    assert (np.nanmedian(values), fs_hz) == pytest.approx((0.5, 100), rel=0.005)
    assert not warned
    wav.read(write_wav(path, AM.fs_hz, 3 * AUDIO, kind), "am", warned.append)
    assert "clipping" in warned[0]


def test_only_channels_with_a_carrier_count(path, warned):
    columns = np.column_stack([0 * AUDIO, AUDIO, AUDIO / 2])
    found = wav.read(write_wav(path, AM.fs_hz, columns), "am", warned.append)
    assert [np.nanmedian(values) for values, _ in found] == pytest.approx([0.5, 0.25], rel=0.01)


@pytest.mark.parametrize(
    ("filler", "words"),
    [(np.zeros(44100), "dropped audio"), (Card("am", level=0).record(np.ones(100)), "no carrier")],
)
def test_a_hole_is_named_and_keeps_its_length(path, filler, words, warned):
    ((values, _),) = wav.read(
        write_wav(path, AM.fs_hz, np.insert(AUDIO, 88200, filler)), "am", warned.append
    )
    assert np.isnan(values[200:300]).all()
    assert np.isfinite(np.delete(values, range(195, 310))).all()
    (line,) = warned
    assert f"{words} for 1.0" in line
    assert "from 2.0 s" in line


@pytest.mark.parametrize("kind", ["int16", "int24"])
@pytest.mark.parametrize("lost", [6000, 6001])
def test_a_file_that_was_cut_off_is_read(path, kind, lost, warned):
    write_wav(path, AM.fs_hz, np.column_stack([AUDIO, AUDIO]), kind)
    path.write_bytes(path.read_bytes()[:-lost])
    assert len(wav.read(path, "am", warned.append)[0][0]) > 390
    assert "not finished" in warned[0]


@pytest.mark.parametrize("size", [b"\0\0\0\0", b"\xff\xff\xff\x7f", b"\xff\xff\xff\xff"])
def test_a_header_whose_sizes_were_never_filled_in(path, size, warned):
    ((whole, _),) = wav.read(write_wav(path, AM.fs_hz, AUDIO), "am", warned.append)
    data = path.read_bytes()
    path.write_bytes(data[:4] + size + data[8:40] + size + data[44:])
    np.testing.assert_array_equal(wav.read(path, "am", warned.append)[0][0], whole)


@given(st.integers(0, 43), st.binary(max_size=4), st.sampled_from([0, 30, 44, 45, 2000]))
def test_a_damaged_header_is_one_error(tmp_path_factory, at, junk, size):
    path = write_wav(tmp_path_factory.getbasetemp() / "damaged.wav", AM.fs_hz, AUDIO[:999])
    data = path.read_bytes()
    path.write_bytes((data[:at] + junk + data[at + len(junk) :])[:size])
    with pytest.raises(PulsemeterError):
        wav.read(path, "am", print)


@needs_corpus
@pytest.mark.parametrize(("card", "kind"), CARDS)
def test_a_real_pulse_keeps_its_rmssd(path, card, kind, warned):
    pulse, _ = frontend_model.corpus_pulse(frontend_model.resting_record(), PULSE_HZ, 45)
    (waveform,) = wav.read(
        write_wav(path, card.fs_hz, card.record(pulse), kind), card.modulation, warned.append
    )
    assert rmssd_ms(*waveform) == pytest.approx(rmssd_ms(pulse, PULSE_HZ), abs=1)


@pytest.mark.parametrize("card", [Card("am", depth=-0.02), Card("fm", 48000, square=True)])
def test_analyze(path, card):
    write_wav(path, card.fs_hz, card.record(pulse_train(45)))
    run = pulsemeter("analyze", path, "--modulation", card.modulation, "--json")
    assert json.loads(run.stdout)["rmssd_ms"] == pytest.approx(40, abs=1)


def test_analyze_names_a_missing_carrier(path):
    write_wav(path, AM.fs_hz, 0 * AUDIO)
    assert "no carrier" in error_of(pulsemeter("analyze", path, "--modulation", "fm"))
