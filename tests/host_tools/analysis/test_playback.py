"""One rule in every place: the board, its stream and its log, `analyze`, its windows, a replay."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from pulsemeter.core import codes, names, words
from pulsemeter.core.tally import ORDER_SHIFT
from pulsemeter_tools import AnalysisOptions, Track, analyze, read
from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.model.events import Beat, Reading
from pulsemeter_tools.simulator import stimulus
from tests.support import pulsemeter
from tests.support.bench import events, listen
from tests.support.live_tools import replayed
from tests.support.pulses import (
    breathing,
    counts,
    pulse_counts,
    resting_ms,
    rmssd_ms,
    times_of,
    wave,
)
from tests.support.stand_alone import ONE_MINUTE_S, logged, press, screen, stand_alone, stop

ONE_SENSOR = {"sensors": {"analog": {"adc_pins": [26]}}}
CALM_S = times_of(resting_ms(90))
ERRATIC_S = times_of(np.random.default_rng(0).uniform(650, 950, 96))


def noisy():
    band = signal.butter(2, [1, 6], "band", fs=100)
    tremor = signal.lfilter(*band, np.random.default_rng(0).normal(size=100 * int(CALM_S[-1] + 1)))
    return pulse_counts(CALM_S, added=0.085 * tremor / tremor.std())


SIGNALS = {"good": pulse_counts(CALM_S), "noisy": noisy(), "irregular": pulse_counts(ERRATIC_S)}


def assert_replay_agrees(path):
    found = analyze(read(path)[0]).beats
    beats = [e for e in replayed(path) if isinstance(e, Beat) and e.channel == "A"]
    assert [beat.verdict for beat in beats] == [names.VERDICTS[v] for v in found.verdicts]
    assert [beat.time_s for beat in beats] == pytest.approx(found.times_s, abs=3e-6)
    return found


@pytest.mark.parametrize("fault", [1e30, -1e9, 5000, np.nan])
def test_a_replay_and_analyze_agree_after_a_wild_sample(fault, tmp_path):
    values = SIGNALS["good"].astype(float)
    values[3000] = fault
    np.savez(tmp_path / "a.npz", ppg=values, fs=100)
    assert assert_replay_agrees(tmp_path / "a.npz").accepted.sum() > 80


def test_and_on_intervals_with_strays_and_pauses(tmp_path):
    intervals_ms = resting_ms(120)
    intervals_ms[[10, 11, 40, 60, 61, 90]] = 600, 1100, 1700, 2600, 2400, 3500
    np.savetxt(tmp_path / "a.txt", intervals_ms, "%d")
    assert 110 <= assert_replay_agrees(tmp_path / "a.txt").accepted.sum() <= 114


@pytest.mark.parametrize("state", SIGNALS)
def test_every_place_comes_to_the_same_finding(state, tmp_path):
    pulse = stimulus.from_waveform(SIGNALS[state], 100)
    with stand_alone(pulse, sensor="analog", changes=ONE_SENSOR, storage=tmp_path) as simulation:
        data = listen(simulation, b"X", 4)
        press(simulation, ONE_MINUTE_S)
        simulation.run(66)
        data += simulation.read()
        timed, line = screen(simulation), listen(simulation, b"H", 1.2, False).decode("latin-1")
        stop(simulation)
    live = events(data, Reading, "A")[-1]
    (tmp_path / "x.bin").write_bytes(data)
    recorder = Recorder(tmp_path / "a.pulse")
    recorder.write([event for event in events(data) if isinstance(event, Beat)])
    recorder.close()
    raw = Track("A", waveform=SIGNALS[state].astype(float), fs_hz=100)
    tracks = raw, logged(tmp_path)[0], read(tmp_path / "x.bin")[0], read(tmp_path / "a.pulse")[0]
    analyses = [analyze(track, AnalysisOptions(window_s=60)) for track in tracks]
    for found in (live, *analyses, *(each.windows[0].summary for each in analyses)):
        assert found.quality == state
        assert (found.metrics["rmssd_ms"] is not None) == (state == "good")
        assert (found.metrics["rmssd_excess_ms"] is not None) == (state != "irregular")
    assert timed[3].startswith("RMSSD") == ("may be noise" in line) == (state == "good")
    assert words.title(words.STATES.index(state)) in line
    assert_replay_agrees(tmp_path / "logs" / "0001.pml")


@pytest.mark.parametrize(("beats_s", "state"), [(CALM_S, "good"), (ERRATIC_S, "irregular")])
def test_stored_verdicts_stay_but_do_not_make_a_number_good(beats_s, state):
    verdicts = np.zeros(len(beats_s), np.uint8)
    verdicts[[0, 20]] = codes.FIRST, codes.LONG
    found = analyze(Track("A", beats_s=beats_s, verdicts=verdicts))
    assert found.beats.verdicts.tolist() == verdicts.tolist()
    assert found.quality == state


def test_beats_stored_without_their_jitter_take_it_from_the_waveform():
    raw = Track("A", waveform=SIGNALS["noisy"].astype(float), fs_hz=100)
    first = analyze(raw)
    again = analyze(replace(raw, beats_s=first.beats.times_s, verdicts=first.beats.verdicts))
    assert again.quality == "noisy"
    assert again.metrics["rmssd_excess_ms"] == first.metrics["rmssd_excess_ms"]


def test_keep_all_gives_the_numbers_but_does_not_call_them_good():
    found = analyze(Track("A", beats_s=ERRATIC_S), AnalysisOptions(keep_all=True))
    assert found.metrics["rmssd_ms"] == pytest.approx(1000 * np.diff(ERRATIC_S, 2).std(), rel=0.01)
    assert found.quality == "irregular"


def test_an_export_of_what_is_withheld_comes_with_a_warning(tmp_path):
    np.savetxt(tmp_path / "a.txt", 1000 * np.diff(ERRATIC_S), "%d")
    result = pulsemeter("export", "a.txt", "-o", "kubios.txt", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "kubios.txt\n")
    assert "irregular rhythm" in result.stderr


@pytest.mark.parametrize(
    ("values", "state"),
    [
        (np.sin(2 * np.pi * 1.2 * np.arange(7500) / 100), "flicker"),
        (wave(breathing(280, 75, 0.01), 75, 100), "out of range"),
    ],
)
def test_no_other_method_gets_round_a_lamp_or_the_range(values, state):
    track = Track("A", waveform=counts(200 * values).astype(float), fs_hz=100)
    for detector in ("device", "nagy"):
        found = analyze(track, AnalysisOptions(detector=detector, fft_rate=True))
        assert (found.quality, set(found.metrics.values())) == (state, {None})
    pulse = stimulus.from_waveform(values, 100)
    with stand_alone(pulse, sensor="analog", changes=ONE_SENSOR) as simulation:
        listen(simulation, b"", 2)
        press(simulation, ONE_MINUTE_S)
        simulation.run(66)
        assert " ".join(screen(simulation)[3:5]) == words.ADVICE[words.STATES.index(state)]


def test_another_way_of_timing_answers_for_its_own_noise():
    raw = Track("A", waveform=SIGNALS["good"].astype(float), fs_hz=100)
    beats_s = analyze(raw).beats.times_s
    shaky_s = beats_s + np.random.default_rng(0).normal(0.1, 0.012, len(beats_s))
    assert analyze(replace(raw, beats_s=beats_s + 0.1)).quality == "good"
    assert analyze(replace(raw, beats_s=shaky_s)).metrics["rmssd_ms"] is None


@pytest.mark.parametrize("keep_all", [False, True])
@pytest.mark.parametrize(
    "more",
    [
        {"breaks": [0] * len(CALM_S)},
        {"verdicts": [1] + [0] * (len(CALM_S) - 1)},
        {"waveform": np.zeros(700), "fs_hz": 10},
    ],
)
def test_a_track_made_by_hand_may_hold_lists(more, keep_all):
    found = analyze(
        Track("A", beats_s=CALM_S.tolist(), **more), AnalysisOptions(keep_all=keep_all)
    )
    assert found.metrics["rmssd_ms"] == pytest.approx(rmssd_ms(CALM_S))


@pytest.mark.parametrize("pause_s", [100, 560, 700, 1075])
def test_after_any_pause_the_rhythm_is_unproven_again(pause_s):
    values = np.concatenate([SIGNALS["good"], np.full(100 * pause_s, np.nan), SIGNALS["good"]])
    first, second = np.split(analyze(Track("A", waveform=values, fs_hz=100)).beats.notes, 2)
    assert (first >> ORDER_SHIFT).tolist() == (second >> ORDER_SHIFT).tolist()
