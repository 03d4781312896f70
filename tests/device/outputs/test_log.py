import sys
from itertools import count

import numpy as np
import pytest

from pulsemeter.core import codes, losses
from pulsemeter.outputs import log
from pulsemeter_tools.model.events import Beat
from pulsemeter_tools.simulator.batch import BOOT_S
from tests.support.bench import INTERRUPTS, edges, events, listen
from tests.support.stand_alone import (
    CTRL_C,
    CTRL_D,
    MARKER_S,
    log_records,
    logged,
    meter_of,
    model,
    person,
    press,
    screens,
    stand_alone,
    stop,
    true_beats_s,
    with_output,
)

SMALL_FLASH = {"flash_bytes": 15 * 4096}


def records_in(storage):
    paths = sorted(storage.glob("logs/*"))
    return log_records(b"".join(path.read_bytes() for path in paths))


def old_logs(storage, last):
    (storage / "logs").mkdir()
    for number in range(1, last + 1):
        (storage / "logs" / f"{number:04}.pml").write_bytes(bytes([number]) * 4096)


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_the_log_holds_what_the_stream_says_to_the_microsecond(tmp_path, runtime):
    if runtime == "micropython":
        pytest.importorskip("micropython_unix")
    stimuli = edges([800, 820] * 20 + [400, 1220] + [800, 820] * 20), edges([1000, 990] * 33)
    with stand_alone(*stimuli, storage=tmp_path, runtime=runtime) as simulation:
        data = listen(simulation, b"X", 75)
        stop(simulation)
    tracks = logged(tmp_path)
    assert [track.channel for track in tracks] == ["A", "B"]
    for track, stimulus in zip(tracks, stimuli, strict=True):
        beats = events(data, Beat, track.channel)
        assert track.beats_s == pytest.approx(stimulus.edges_s + BOOT_S, abs=1e-3)
        assert 1000 * np.diff(track.beats_s) == pytest.approx([b.interval_ms for b in beats[1:]])
        assert list(track.verdicts == codes.ACCEPTED) == [b.verdict == "accepted" for b in beats]
        assert not track.warnings
    assert codes.SHORT in tracks[0].verdicts


def test_a_cut_at_any_byte_loses_under_a_minute_and_changes_nothing_else(tmp_path):
    """A slow pulse waits longest in the gate and in RAM; then it stops, and comes back."""
    stimulus = edges([1900, 1950] * 30 + [70_000] + [1900, 1950] * 20)
    path, written_by_s = tmp_path / "logs" / "0001.pml", []
    with stand_alone(stimulus, storage=tmp_path) as simulation:
        simulation.play()
        for second in range(1, 330):
            simulation.run(1)
            size = path.stat().st_size if path.exists() else 0
            written_by_s += [BOOT_S + second] * (size - len(written_by_s))
    data = path.read_bytes()
    whole = log_records(data)
    assert sum(record.kind != log.JITTERS for record in whole) == len(stimulus.edges_s)
    for size, cut_s in enumerate(written_by_s):
        kept = log_records(data[:size])
        assert kept == whole[: len(kept)]
        assert cut_s - whole[len(kept)].time_us / 1e6 < 60


@pytest.mark.parametrize("tears", [False, True], ids=["littlefs", "FAT"])
@pytest.mark.parametrize("byte", [0, 9, 700, 1231])
def test_after_a_cut_the_next_run_starts_a_file_of_its_own(tmp_path, byte, tears):
    stimuli = person(200), person(190, seed=1)
    with stand_alone(*stimuli, storage=tmp_path) as simulation:
        flash = simulation.board.flash
        flash.cut_at_byte, flash.tears = byte, tears
        simulation.play()
        simulation.run(60)
        assert not simulation.board.powered
    left = (tmp_path / "logs" / "0001.pml").read_bytes()
    blocks = byte // 600  # each is a little shorter
    records = len(log_records(left))
    assert records == pytest.approx(112 * blocks, abs=blocks)
    assert len(left) == (byte if tears else 16 * blocks + 5 * records)
    with stand_alone(*stimuli, storage=tmp_path) as simulation:
        listen(simulation, b"", 5)
        stop(simulation)
    assert (tmp_path / "logs" / "0001.pml").read_bytes() == left
    assert not logged(tmp_path, 2)[0].warnings


def test_it_is_compact_and_gentle(tmp_path):
    with stand_alone(person(), person(seed=1), storage=tmp_path) as simulation:
        listen(simulation, b"", 600)
        assert simulation.board.flash.erases <= 16
    assert (tmp_path / "logs" / "0001.pml").stat().st_size < 5.2 * len(records_in(tmp_path))


def test_with_no_pulse_the_flash_is_left_alone(tmp_path):
    with stand_alone(storage=tmp_path) as simulation:
        simulation.run(70)
        stop(simulation)
        assert simulation.board.flash.erases == 0
    assert not (tmp_path / "logs").exists()


def test_a_write_falls_between_beats_so_even_interrupts_lose_no_interval(tmp_path):
    with stand_alone(person(), storage=tmp_path, changes=INTERRUPTS) as simulation:
        listen(simulation, b"", 100)
        assert simulation.board.flash.erases >= 2
        assert meter_of(simulation).readings.losses[losses.STALLED_EDGES] == 0


def test_a_gap_is_logged_once_and_breaks_the_run(tmp_path):
    with stand_alone(person(), storage=tmp_path) as simulation:
        listen(simulation, b"", 10)
        for _ in range(3):
            meter_of(simulation).sink.gap(0)
        simulation.run(10)
        stop(simulation)
    assert [record.kind for record in records_in(tmp_path)].count(log.GAP) == 1
    assert logged(tmp_path)[0].breaks.sum() == 2


def test_a_beat_that_never_reached_the_log_breaks_the_run(tmp_path):
    with stand_alone(storage=tmp_path) as simulation:
        meter = meter_of(simulation)
        beats = meter.channels[0]._ready
        for time_us in (0, 800_000, 2_400_000, 3_200_000):
            beats.put(meter.readings.second_us + time_us, 800_000, codes.ACCEPTED, 0)
        stop(simulation)
    assert list(logged(tmp_path)[0].breaks) == [True, False, True, False]


def test_a_marker_has_the_time_of_the_press_and_is_soon_safe(tmp_path):
    with stand_alone(person(), storage=tmp_path) as simulation:
        listen(simulation, b"", 10)
        press(simulation, MARKER_S)
        simulation.run(8)
    (marker,) = logged(tmp_path)[0].markers
    assert marker.time_s == pytest.approx(BOOT_S + 10, abs=0.07)


def test_a_full_flash_is_shown_and_stops_only_the_log(tmp_path):
    old_logs(tmp_path, 2)
    stimulus = person(200)
    with stand_alone(stimulus, storage=tmp_path, limits={"flash_bytes": 16 * 4096}) as simulation:
        listen(simulation, b"", 300)
        assert {"! flash full", "A good"} <= screens(simulation, 4)
        erases, meter = simulation.board.flash.erases, meter_of(simulation)
        simulation.run(60)
        stop(simulation)
        assert simulation.board.flash.erases == erases
    kept = len(log_records((tmp_path / "logs" / "0003.pml").read_bytes()))
    beats, lost = len(true_beats_s(stimulus, 364)), meter.readings.losses[losses.LOG_RECORDS]
    assert kept + lost == beats + beats // log.JITTERS_A_RECORD + 1  # END
    assert (tmp_path / "logs" / "0001.pml").read_bytes() == b"\1" * 4096


def test_a_flash_that_is_full_at_power_on_says_so_at_once(tmp_path):
    old_logs(tmp_path, 11)
    with stand_alone(storage=tmp_path, limits=SMALL_FLASH) as simulation:
        assert b"flash full: fetch and erase the logs" in listen(simulation, b"H", 10)


def test_overwriting_drops_the_oldest_and_a_long_run_goes_on(tmp_path):
    old_logs(tmp_path, 3)
    (tmp_path / "logs" / "notes.txt").write_text("mine")
    stimuli, changes = (person(220), person(215)), with_output("log", overwrite=True)
    limits = {"flash_bytes": 16 * 4096}
    with stand_alone(*stimuli, storage=tmp_path, limits=limits, changes=changes) as simulation:
        model(simulation, "display").pull()
        listen(simulation, b"", 500)
        stop(simulation)
    assert min(path.name for path in tmp_path.glob("logs/*.pml")) > "0004.pml"
    assert (tmp_path / "logs" / "notes.txt").exists()
    found = records_in(tmp_path)
    assert found[-1].number - found[0].number + 1 == len(found) > 500
    assert found[-1].kind == log.END


def test_a_read_only_drive_is_a_fault_from_the_start(tmp_path):
    with stand_alone(person(), storage=tmp_path) as simulation:
        stop(simulation)
        simulation.board.flash.read_only = True
        simulation.send(CTRL_D)
        simulation.run(0.2)
        meter = meter_of(simulation)
        assert meter.faults() == ["no log: the drive is read-only"]
        listen(simulation, b"", 55)
        assert meter.readings.losses[losses.LOG_RECORDS] > 45
        simulation.board.flash.read_only = False
        simulation.run(50)
        assert not meter.faults()


def stopped_twice(storage, at_line):
    """The second Ctrl-C lands on that line of all the `close` methods. False if there is none."""
    lines = count()

    def trace(frame, event, _):
        if event == "line" and next(lines) == at_line:
            raise KeyboardInterrupt
        closing = frame.f_code.co_name == "close"
        return trace if closing and frame.f_globals["__name__"].startswith("pulsemeter.") else None

    with stand_alone(edges([800] * 3), storage=storage) as simulation:
        listen(simulation, b"", 3.5)
        board = simulation.board
        board.at(board.now_ns + 1000, lambda: sys.settrace(trace))  # in the board's own thread
        simulation.run(0.1)
        stop(simulation)
        assert board.at_repl
    return next(lines) > at_line


def test_a_second_ctrl_c_anywhere_in_the_closing_loses_no_beat(tmp_path):
    for at_line in count():
        landed = stopped_twice(tmp_path, at_line)
        (track,) = logged(tmp_path, at_line + 1)
        assert (len(track.beats_s), track.warnings) == (4, []), at_line
        if not landed:
            break
    assert at_line > 20


@pytest.mark.parametrize("after_ms", [1, 30, 46, 47])
def test_ctrl_c_in_the_middle_of_a_write_loses_and_repeats_nothing(tmp_path, after_ms):
    stimulus = person(200)
    with stand_alone(stimulus, storage=tmp_path) as simulation:
        board, commit = simulation.board, simulation.board.flash.commit

        def interrupted_commit(*arguments):
            board.flash.commit = commit
            for delay_ms in (after_ms, after_ms + 60):  # the second lands in the closing write
                board.at(board.now_ns + delay_ms * 10**6, lambda: simulation.send(CTRL_C))
            commit(*arguments)

        board.flash.commit = interrupted_commit
        listen(simulation, b"", 40)
        assert board.at_repl
    (track,) = logged(tmp_path)
    assert len(track.beats_s) > 94  # which with their jitters fill the first block
    assert track.beats_s - BOOT_S == pytest.approx(
        stimulus.edges_s[: len(track.beats_s)], abs=1e-3
    )
    assert not track.warnings
