"""Nothing that a release promised has gone. `public.toml` may only grow."""

import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import typer.main

import pulsemeter_tools
from pulsemeter.core import losses, names, words
from pulsemeter.outputs import ab, frames
from pulsemeter_tools.board import config
from pulsemeter_tools.cli import app
from pulsemeter_tools.formats import files
from pulsemeter_tools.simulator import synthetic
from tests.support import pulsemeter

HERE = Path(__file__).parent
PUBLIC = tomllib.loads((HERE / "public.toml").read_text(encoding="utf-8"))


def each_of(table):
    return pytest.mark.parametrize(("name", "promised"), PUBLIC[table].items(), ids=PUBLIC[table])


def flags_of(command):
    return [flag for option in command.params for flag in option.opts if flag.startswith("-")]


def keys_of(command, folder):
    """The keys that the command prints, over all its lines."""
    beats_s = synthetic.resting_beats_s(40)
    wave = synthetic.pulse_wave(beats_s, 40, 100)
    np.savez(folder / "two.npz", ppg=np.c_[wave, wave], fs=100)
    np.savez(folder / "2025-01-31.npz", ppg=wave, fs=100)
    (folder / "logs").mkdir()
    (folder / "logs" / "0001.pml").write_bytes(
        (HERE / "host_tools/formats/files/version1.pml").read_bytes()
    )
    result = pulsemeter(*command.split(), "--json", cwd=folder)
    return [key for line in result.stdout.splitlines() for key in json.loads(line)]


@each_of("flags")
def test_flags(name, promised):
    assert set(promised.split()) <= set(flags_of(typer.main.get_command(app).commands[name]))


@each_of("json")
def test_json_keys(name, promised, tmp_path):
    assert set(promised.split()) <= set(keys_of(name, tmp_path))


@each_of("api")
def test_functions_and_classes_keep_their_arguments_in_order(name, promised):
    parameters = inspect.signature(getattr(pulsemeter_tools, name)).parameters
    assert list(parameters)[: len(promised.split())] == promised.split()


@each_of("attributes")
def test_results_keep_their_attributes(name, promised):
    result = getattr(pulsemeter_tools, name)
    assert set(promised.split()) <= {*dir(result), *getattr(result, "__dataclass_fields__", ())}


@each_of("options")
def test_board_file_keys_of_sensors_and_outputs(name, promised):
    package, module = name.split(".")
    assert set(promised.split()) <= set(config.modules_of(package)[module].OPTIONS)


def test_built_in_boards():
    assert set(PUBLIC["boards"].split()) <= set(config.built_in_boards())


def test_a_version_1_board_file_with_every_general_key_opens():
    board = config.load(HERE / "host_tools/board/version1.toml").config
    assert (board["window_s"], board["capture"]) == (120, "interrupts")
    assert board["uart"] == {"id": 1, "tx_pin": 8, "rx_pin": 9, "baud": 115200}
    assert config.load(HERE / "host_tools/board/version1.toml", "ads8361").config["spi"]["id"] == 0


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("verdicts", names.VERDICTS),
        ("states", words.STATES),
        ("metrics", [key for key, _ in names.METRIC_KEYS]),
        ("losses", losses.NAMES),
    ],
)
def test_numbers_in_streams_and_logs_keep_their_meaning(name, found):
    promised = PUBLIC["serial"][name]
    assert list(found[: len(promised)]) == promised


def test_serial_bytes():
    serial = PUBLIC["serial"]
    assert (serial["greeting"], serial["baud"]) == (ab.GREETING, ab.BAUD)
    assert set(serial["modes"]) <= {*ab.INTERVAL_MODES, *ab.WAVEFORM_MODES}
    kinds = serial["frame_kinds"]
    assert [getattr(frames, kind.upper()) for kind in kinds] == list(range(len(kinds)))


def test_a_version_1_capture_of_the_stream_opens():
    (track,) = files.read(HERE / "host_tools/formats/files" / "version1.bin")
    assert np.diff(track.beats_s) == pytest.approx([0.3, 0.32] * 3, abs=2e-6)
    assert track.fs_hz == 500
    assert np.ptp(track.waveform) > 1500
