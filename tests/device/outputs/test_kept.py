"""Timed readings in flash, and on the pages that show them."""

import os
import struct
import subprocess
import sys
from ast import literal_eval
from binascii import crc_hqx
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.outputs import kept
from tests.support import ROOT
from tests.support.bench import edges, listen
from tests.support.stand_alone import (
    ONE_MINUTE_S,
    meter_of,
    press,
    screen,
    screens,
    stand_alone,
    with_output,
)

VERSION_1 = Path(__file__).with_name("version1.pmt").read_bytes()
STEADY = edges([780, 820] * 50)  # 75 BPM, and an RMSSD of 40 ms
NOW = (75_000, 800_000, 40_000, 1, 0)


def record(rmssd_ms, channel=0, version=1):
    """Written from the manual's table, not by the firmware."""
    fields = 60_000, 1_000_000, round(1000 * rmssd_ms), 2, channel
    data = struct.pack("<4sBiiiBB", b"\x89PMT", version, *fields)
    return data + struct.pack("<H", crc_hqx(data, 0xFFFF))


def take_a_reading(simulation):
    listen(simulation, b"", 2)
    press(simulation, ONE_MINUTE_S)
    simulation.run(66)


def page(simulation, title):
    """Its lines, or None if a round of presses does not lead to it."""
    for _ in range(8):
        press(simulation)
        if screen(simulation)[0] == title:
            return [" ".join(line.split()) for line in screen(simulation)[1:] if line]
    return None


@pytest.fixture(scope="module")
def last(tmp_path_factory):
    path = tmp_path_factory.mktemp("flash") / "readings.pmt"

    def last(data, index=0):
        path.write_bytes(data)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(kept, "PATH", str(path))
            return kept.last(index)

    return last


def test_a_result_is_shown_against_the_last_ones_and_is_there_after_a_power_cut(tmp_path):
    (tmp_path / "readings.pmt").write_bytes(record(51.5) + record(7, channel=1) + record(38.2))
    with stand_alone(STEADY, storage=tmp_path) as simulation:
        take_a_reading(simulation)
        lines = screen(simulation)
        assert (lines[3], lines[6]) == ("RMSSD  40.0 ms (-0.0)", "past RMSSD 38 52")
        table = page(simulation, "A last results")
        assert table == ["BPM RMSSD min", "now 75 40.0 1", "last 60 38.2 2", "60 51.5 2"]
    with stand_alone(storage=tmp_path) as simulation:
        simulation.run(1)
        table = page(simulation, "A last results")
        assert table[1:] == ["last 75 40.0 1", "60 38.2 2", "60 51.5 2"]


def test_the_result_page_never_cuts_a_number_short(tmp_path):
    (tmp_path / "readings.pmt").write_bytes(b"".join(map(record, (9, 123, 110, 104))))
    with stand_alone(STEADY, storage=tmp_path) as simulation:
        take_a_reading(simulation)
        assert screen(simulation)[6] == "past RMSSD 104 110"


def test_a_withheld_result_is_not_kept_nor_shown_beside_old_numbers(tmp_path):
    (tmp_path / "readings.pmt").write_bytes(record(38))
    with stand_alone(edges([780, 820] * 26), storage=tmp_path) as simulation:
        take_a_reading(simulation)
        assert screen(simulation)[1] == "75 BPM"
        assert not any("RMSSD" in line for line in screen(simulation))
    assert (tmp_path / "readings.pmt").read_bytes() == record(38)


@pytest.mark.parametrize("tears", [False, True], ids=["littlefs", "FAT"])
def test_a_cut_at_any_byte_of_the_write_harms_no_earlier_or_later_result(tmp_path, tears, last):
    """Each run finds what the cut before it left, and the first finds no file."""
    path, changes = tmp_path / "readings.pmt", with_output("display", enabled=False)
    earlier = []
    for byte in [5, -1, *range(len(record(0))), -1]:
        with stand_alone(storage=tmp_path, changes=changes) as simulation:
            flash, outputs = simulation.board.flash, meter_of(simulation).outputs
            flash.cut_at_byte, flash.tears = byte, tears
            (timed,) = (output for output in outputs if hasattr(output, "earlier"))
            assert timed.earlier[0] == earlier
            timed.start(1)
            timed._reading, timed._end_s = lambda _: NOW[:3], -10  # which spares the minute
            simulation.run(1)
            assert simulation.board.powered == (byte < 0)
        earlier += [NOW] * (byte < 0)
        assert last(path.read_bytes()) == earlier


@pytest.mark.parametrize("trouble", ["full", "read-only"])
def test_a_result_that_cannot_be_kept_is_shown_with_a_fault(tmp_path, trouble):
    earlier = record(38) * 30
    (tmp_path / "readings.pmt").write_bytes(earlier)
    limits = {"flash_bytes": 3 * 4096} if trouble == "full" else {}
    changes = with_output("log", enabled=False)
    with stand_alone(STEADY, storage=tmp_path, limits=limits, changes=changes) as simulation:
        simulation.board.flash.read_only = trouble == "read-only"
        take_a_reading(simulation)
        assert {"! result not kept", "RMSSD  40.0 ms (-0.0)"} <= screens(simulation, 4)
    assert (tmp_path / "readings.pmt").read_bytes() == earlier


def test_the_real_interpreter_adds_to_version_1(tmp_path, last):
    pytest.importorskip("micropython_unix")
    path = tmp_path / "readings.pmt"
    path.write_bytes(bytes(2000) + VERSION_1)
    script = f"from pulsemeter.outputs import kept as k; k.PATH = {str(path)!r}; k.keep({NOW})"
    command = [sys.executable, "-m", "micropython_unix", "-c", script + "; print(k.last(0))"]
    said = subprocess.check_output(command, env=os.environ | {"MICROPYPATH": str(ROOT / "device")})
    assert literal_eval(said.decode()) == last(path.read_bytes()) == [NOW, *last(VERSION_1)]


def test_version_1_reads_as_it_always_did(last):
    assert last(VERSION_1) == [(65573, 915008, 29952, 2, 0), (72759, 824640, 49984, 1, 0)]
    assert last(VERSION_1, 1) == [(60615, 989846, 19968, 1, 1)]


def test_any_changed_byte_costs_its_record_and_no_other(last):
    data, size = record(30) + record(40) + record(50), len(record(0))
    for at in range(len(data)):
        damaged = data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]
        left = [50_000, 40_000, 30_000]
        del left[2 - at // size]
        assert [result[2] for result in last(damaged)] == left


@given(st.lists(st.integers(0, 300) | st.binary(max_size=30), max_size=30))
def test_the_last_six_are_found_among_anything(last, pieces):
    data = b"".join(record(piece) if isinstance(piece, int) else piece for piece in pieces)
    whole = [1000 * piece for piece in reversed(pieces) if isinstance(piece, int)]
    assert [result[2] for result in last(data + record(1, version=2))] == whole[:6]
