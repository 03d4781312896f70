import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.formats.wire.ab import is_lettered, parse_line


@given(st.sampled_from("AB"), st.integers(0, 2**32 - 1), st.sampled_from(["", "Start"]))
def test_any_line_reads_back(letter, interval_us, before):
    assert parse_line(f"{before}{letter}{interval_us:X}\r".encode()) == (letter, interval_us)
    assert parse_line(f"{interval_us:X}\r".encode(), lettered=False) == ("A", interval_us)


@given(st.integers(200_000, 3_000_000))
def test_a_heartbeat_tells_the_sketches_apart(interval_us):
    assert is_lettered([b"A%X\r" % interval_us]) is True
    assert is_lettered([b"%X\r" % interval_us]) is False


@pytest.mark.parametrize("line", [b"", b"A", b"C3500", b"AC35 00", b"A-5", b"A1_0", b"A\xff1"])
def test_other_lines_are_not_intervals(line):
    assert parse_line(line) is None
