import importlib.util
import json
import re
import subprocess
import sys

import numpy as np
import pytest

from pulsemeter.outputs import frames
from pulsemeter_tools.formats.wire.framing import FrameReader
from pulsemeter_tools.simulator import synthetic
from tests.support import CORPUS, error_of, needs_corpus, pulsemeter
from tests.support.bench import intervals_us
from tests.support.scoring import scorer

needs_micropython = pytest.mark.skipif(
    not importlib.util.find_spec("micropython_unix"), reason="MicroPython is not installed"
)
RUNTIMES = ["cpython", pytest.param("micropython", marks=needs_micropython)]


def sim(*arguments):
    result = pulsemeter("sim", *arguments, text=False)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(b"Start")
    return result.stdout.removeprefix(b"Start")


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_interval_files_drive_the_comparator_pins_to_their_end(runtime, tmp_path):
    truth_ms = {"A": [800, 812, 790, 1650, 805], "B": [600, 610, 620]}
    for letter, intervals_ms in truth_ms.items():
        np.savetxt(tmp_path / f"{letter}.txt", intervals_ms, "%d")
    signals = ["--signal", tmp_path / "A.txt", "--signal", tmp_path / "B.txt"]
    data = sim(*signals, "--mode", "J", "--runtime", runtime)
    for letter, intervals_ms in truth_ms.items():
        assert intervals_us(data, letter) / 1000 == pytest.approx(intervals_ms, abs=0.002)


def test_a_text_waveform_needs_only_its_rate(tmp_path):
    beats_s = np.cumsum([0.7, 0.76] * 15)
    np.savetxt(tmp_path / "w.txt", 9000 + 300 * synthetic.pulse_wave(beats_s, 22.5, 50), "%d")
    data = sim("--signal", tmp_path / "w.txt", "--fs", 50, "--mode", "I")
    assert intervals_us(data)[-16:] / 1000 == pytest.approx([700, 760] * 8, abs=4)


@needs_micropython
@pytest.mark.parametrize("mode", ["H", "X"])
def test_micropython_and_cpython_send_the_same_numbers(mode):
    def output(runtime):
        data = sim("--mode", mode, "--seconds", 35, "--runtime", runtime)
        if mode == "H":
            return data
        return [f for f in FrameReader().feed(data) if f.kind != frames.INFO]  # JSON has no order

    assert output("micropython") == output("cpython")


@needs_corpus
@pytest.mark.parametrize("runtime", RUNTIMES)
def test_a_real_recording_gives_the_hrv_of_its_ecg(runtime):
    path = CORPUS / "ppg/lab_rest/neurokit_5min.npz"
    text = sim("--signal", path, "--mode", "H", "--seconds", 100, "--runtime", runtime).decode()
    rate_bpm, rmssd_ms = map(float, re.findall(r"A +(\d+) bpm +RMSSD +([\d.]+)", text)[-1])
    beats_s = np.load(path)["ref_beats_s"]
    beats_s = beats_s[(beats_s > 38) & (beats_s < 99)]
    truth = scorer().hrv(beats_s, scorer().normal_intervals(beats_s))
    assert rmssd_ms == pytest.approx(truth["rmssd_ms"], abs=5)
    assert rate_bpm == pytest.approx(60 / np.diff(beats_s)[-8:].mean(), abs=5)


def test_serves_a_port_that_monitor_reads():
    command = [sys.executable, "-m", "pulsemeter_tools", "sim", "--seconds", "120"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = server.stdout.readline().strip()
            result = pulsemeter("monitor", "--port", port, "--seconds", 1, "--json")
        finally:
            server.terminate()
    found = [json.loads(line) for line in result.stdout.splitlines()]
    assert (found[0]["event"], found[0]["name"]) == ("info", "Raspberry Pi Pico")
    assert "reading" in {event["event"] for event in found}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--mode", "IJ"], "one letter"),
        (["--signal", "absent.txt"], "absent.txt"),
        (["--signal", "rr.txt", "--sensor", "analog"], "only the comparator"),
        (["--signal", "rr.txt"] * 3, "3 signals"),
        (["--board", "uno"], "no board or file 'uno'"),
        (["--image", "x.uf2"], "--runtime rp2040"),
    ],
)
def test_bad_arguments_get_one_line(arguments, message, tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n805\n")
    assert message in error_of(pulsemeter("sim", "--seconds", 1, *arguments, cwd=tmp_path))
