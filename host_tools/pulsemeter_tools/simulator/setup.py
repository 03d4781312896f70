"""From the `sim` command's arguments to a scenario."""

from collections.abc import Sequence
from pathlib import Path

from pulsemeter import options
from pulsemeter_tools.board import config
from pulsemeter_tools.board.config import BoardFile
from pulsemeter_tools.board.config.values import Table
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator import stimulus
from pulsemeter_tools.simulator.scenario import Scenario
from pulsemeter_tools.simulator.stimulus import Stimulus


def make_scenario(
    signals: Sequence[Path] = (),
    fs_hz: float | None = None,
    board: str = "pico",
    sensor: str | None = None,
    storage: Path | None = None,
    image: Path | None = None,
    changes: Table | None = None,
) -> Scenario:
    stimuli = [each for path in signals for each in _read(path, fs_hz)]
    if any(each.edges_s is not None for each in stimuli):
        if sensor not in (None, "comparator"):
            raise PulsemeterError(
                f"intervals can drive only the comparator, not {sensor}: give a waveform, "
                "or leave --sensor out"
            )
        sensor = "comparator"
    changes = config.merged({"outputs": {"log": {"enabled": bool(storage)}}}, changes or {})
    board_file = config.load(board, sensor, changes)
    channels = _channels(board_file)
    if len(stimuli) > channels:
        raise PulsemeterError(
            f"{len(stimuli)} signals, but the {board_file.config['sensor']} sensor of this board "
            f"has {channels} channel(s): give fewer, or a board file with more pins"
        )
    stimuli = stimuli or [stimulus.synthetic_pulse(index) for index in range(channels)]
    return Scenario(board_file, stimuli, storage, image)


def _channels(board: BoardFile) -> int:
    """A pin of each list is a channel, unless the sensor's module says how many it has."""
    ((name, given),) = board.config["sensors"].items()
    pins = next((value for value in given.values() if isinstance(value, list)), [None])
    return int(getattr(options.load("sensors", name), "CHANNELS", len(pins)))


def _read(path: Path, fs_hz: float | None) -> list[Stimulus]:
    from pulsemeter_tools.formats import files

    stimuli = []
    for track in files.read(path, files.ReadOptions(fs_hz=fs_hz)):
        if track.waveform is not None and track.fs_hz:
            stimuli.append(stimulus.from_waveform(track.waveform, track.fs_hz))
        elif track.beats_s is not None and len(track.beats_s):
            stimuli.append(stimulus.from_beats(track.beats_s))
    if not stimuli:
        raise PulsemeterError(f"{path} holds neither a waveform nor beats")
    return stimuli
