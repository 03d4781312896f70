import pytest

from pulsemeter_tools import PulsemeterError, read
from tests.support.records import write


def test_polar_files_need_intervals_not_rates(tmp_path):
    text = (
        "[Params]\r\nInterval={}\r\n\r\n[HRZones]\r\n180\r\n\r\n[HRData]\r\n800\t0\r\n810\t0\r\n"
    )
    assert read(write(tmp_path, text.format(238)))[0].beats_s.tolist() == [0, 0.8, 1.61]
    with pytest.raises(PulsemeterError, match="heart rates only"):
        read(write(tmp_path, text.format(5)))
