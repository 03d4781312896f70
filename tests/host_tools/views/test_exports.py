import csv

import numpy as np
import pyedflib
import pytest

from pulsemeter_tools import AnalysisOptions, PulsemeterError, Track, analyze, export, read
from pulsemeter_tools.model.events import Marker
from tests.support import records

NOTE = '=SUM(A1),"é"\x14\n'


@pytest.fixture
def gappy():
    beats_s = np.delete(records.intervals_ms().cumsum() / 1000, np.r_[20:25])
    found = records.analysis_of(beats_s, np.arange(len(beats_s)) == 20)
    found.track.markers = [Marker(3.0, NOTE)]
    return found


def sampled(values, fs_hz=100, channel="A"):
    return analyze(Track(channel, "", values, fs_hz), AnalysisOptions(detector="nagy"))


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.edf"])
def test_we_read_back_the_same_intervals_and_gaps(tmp_path, gappy, name):
    (path,) = export([gappy], tmp_path / name)
    again = analyze(*read(path), AnalysisOptions(keep_all=True)).beats
    assert again.intervals_ms == pytest.approx(gappy.beats.intervals_ms)
    assert again.accepted.tolist() == gappy.beats.accepted.tolist()


def test_kubios_text_is_times_and_accepted_intervals_in_seconds(tmp_path, gappy):
    (path,) = export([gappy], tmp_path / "a.txt")
    times_s, lengths_s = np.array(
        [*csv.reader(path.read_text().splitlines(), "excel-tab")], float
    ).T
    assert times_s == pytest.approx(gappy.beats.times_s[1:][gappy.beats.accepted])
    assert 1000 * lengths_s == pytest.approx(gappy.beats.intervals_ms[gappy.beats.accepted])


def test_csv_keeps_a_note_as_text(tmp_path, gappy):
    (path,) = export([gappy], tmp_path / "a.csv")
    table = np.loadtxt(
        path, "f8,f8,U20,U40", delimiter=",", quotechar='"', skiprows=1, encoding="utf-8"
    )
    assert table["f1"] == pytest.approx(gappy.beats.intervals_ms[gappy.beats.accepted])
    assert set(table["f2"]) == {"accepted"}
    assert set(table["f3"]) == {"", "'" + r'=SUM(A1),"é"\x14\n'}


@pytest.mark.parametrize("fs_hz", [100, 116.98775, 666.6667])
def test_edflib_reads_the_samples_beats_gaps_and_markers(tmp_path, fs_hz):
    wave = records.waveform(20.3, fs_hz).round() + 100_000
    wave[500:700] = np.nan
    found = [sampled(wave, fs_hz), sampled(wave / 7, fs_hz, "B")]
    found[0].track.markers = [Marker(3.0, "beat A é")]
    (path,) = export(found, tmp_path / "a.edf")
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSignalLabels() == ["PPG A", "PPG B"]
        assert reader.getSampleFrequency(0) == pytest.approx(fs_hz, rel=1e-6)
        assert reader.readSignal(0)[700 : len(wave)] == pytest.approx(wave[700:], abs=1e-6)
        assert reader.readSignal(1)[:500] == pytest.approx(wave[:500] / 7, abs=1e-3)
        onsets_s, _, texts = reader.readAnnotations()
    beats_s = onsets_s[np.char.startswith(texts, "beat A")]
    assert beats_s == pytest.approx(found[0].beats.times_s, abs=1e-6)
    assert onsets_s[texts == "gap A"][0] == pytest.approx(500 / fs_hz, abs=1e-5)
    again = read(path)[0]
    np.testing.assert_array_equal(again.waveform[: len(wave)], wave)
    assert again.markers == found[0].track.markers


@pytest.mark.parametrize("seed", range(8))
def test_hours_at_a_fractional_rate_are_still_edf(tmp_path, seed):
    fs_hz, seconds = np.random.default_rng(seed).uniform([25, 8000], [26, 9000])
    found = analyze(Track("A", beats_s=np.arange(9.0)))
    found.track.waveform, found.track.fs_hz = np.zeros(round(seconds * fs_hz)), fs_hz
    (path,) = export([found], tmp_path / "a.edf")
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(fs_hz, rel=1e-6)
    assert len(read(path)[0].waveform) >= len(found.track.waveform)


def test_a_rate_that_edfio_cannot_take_becomes_a_whole_one(tmp_path, monkeypatch):
    monkeypatch.setattr("pulsemeter_tools.views.exports.edf._TRIES", 0)
    (path,) = export([sampled(records.waveform(20, 200.4), 200.4)], tmp_path / "a.edf")
    (track,) = read(path)
    assert track.fs_hz == 200
    assert track.waveform[:3900] == pytest.approx(records.waveform(20, 200)[:3900], abs=1)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_edf_keeps_the_shape_at_any_scale(tmp_path, scale):
    wave = records.waveform(10)
    (path,) = export([sampled(wave * scale)], tmp_path / "a.edf")
    assert np.corrcoef(read(path)[0].waveform, wave)[0, 1] > 0.999999


def test_samples_get_a_file_a_channel(tmp_path):
    wave = records.waveform(10).round()
    wave[300:400] = np.nan
    paths = export([sampled(wave), sampled(-wave, 100, "B")], tmp_path / "a.csv", format="samples")
    assert [path.name for path in paths] == ["a-A.csv", "a-B.csv"]
    np.testing.assert_array_equal(read(paths[1])[0].waveform, -wave)


@pytest.mark.parametrize("name", ["a.txt", "a.edf"])
def test_nothing_is_replaced_unless_forced(tmp_path, gappy, name):
    path = records.write(tmp_path, "mine", name)
    with pytest.raises(PulsemeterError, match="--force"):
        export([gappy], path)
    assert path.read_text() == "mine"
    export([gappy], path, force=True)
    assert path.stat().st_size > 100
    assert list(tmp_path.iterdir()) == [path]


def test_what_is_not_there_is_not_exported(tmp_path, gappy):
    with pytest.raises(PulsemeterError, match="no waveform"):
        export([gappy], tmp_path / "a.csv", format="samples")
    assert not list(tmp_path.iterdir())


def test_a_folder_is_no_output(tmp_path, gappy, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(PulsemeterError, match="not a file"):
        export([gappy, gappy], ".", format="csv")
