import io
import zipfile

import numpy as np
import pytest

from pulsemeter_tools import PulsemeterError, read
from tests.support import records

RR = records.intervals_ms(20)
WAVE = records.waveform(10).round()


@pytest.mark.parametrize(
    ("arrays", "advice"),
    [
        ({"ppg": WAVE}, "--fs"),
        ({"ppg": WAVE, "fs": 0}, "--fs"),
        ({"ppg": WAVE, "fs": np.nan}, "--fs"),
        ({"signal": WAVE}, "no array 'ppg'"),
        ({"ppg": [], "fs": 100}, "series of numbers"),
        ({"ppg": np.array([{}]), "fs": 100}, "series of numbers"),
    ],
)
def test_arrays_that_will_not_do(tmp_path, arrays, advice):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(PulsemeterError, match=advice):
        read(tmp_path / "a.npz")


def test_an_array_past_the_limit_is_refused_from_its_header(tmp_path):
    header = io.BytesIO()
    shape = {"descr": "<i4", "fortran_order": False, "shape": (10**10,)}
    np.lib.format.write_array_header_1_0(header, shape)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("ppg.npy", header.getvalue())
    with pytest.raises(PulsemeterError, match="over the limit"):
        read(tmp_path / "a.npz")


def test_a_bare_array_is_read_like_a_table(tmp_path):
    np.save(tmp_path / "a.npy", RR)
    assert 1000 * np.diff(read(tmp_path / "a.npy")[0].beats_s) == pytest.approx(RR)
