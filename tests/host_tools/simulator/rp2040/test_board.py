"""`sim --runtime rp2040`."""

import pytest

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator import rp2040
from tests.chip.pico import needs_chip
from tests.support import error_of, pulsemeter
from tests.support.bench import intervals_us


def test_without_an_image_the_user_is_sent_to_the_download_page(monkeypatch, tmp_path):
    monkeypatch.setattr(rp2040, "IMAGES", tmp_path)
    with pytest.raises(PulsemeterError, match=r"micropython\.org/download"):
        rp2040.find_image()


@pytest.mark.parametrize("contents", [None, b"", b"not an image" * 100])
def test_a_file_that_is_no_image_is_refused_by_name(tmp_path, contents):
    pytest.importorskip("rp2040py")
    image = tmp_path / "pico.uf2"
    if contents is not None:
        image.write_bytes(contents)
    assert "pico.uf2" in error_of(pulsemeter("sim", "--runtime", "rp2040", "--image", image))


class TestWithImage:
    pytestmark = needs_chip

    @pytest.mark.long
    def test_intervals_come_out_and_the_log_comes_back(self, tmp_path):
        signal, storage = tmp_path / "rr.txt", tmp_path / "flash"
        signal.write_text("412.345\n398.701\n405.002\n")
        storage.mkdir()
        (storage / "notes.txt").write_text("mine")
        arguments = ("--signal", signal, "--storage", storage, "--mode", "I")
        data = pulsemeter("sim", "--runtime", "rp2040", *arguments, text=False).stdout
        assert data.startswith(b"Start")
        assert list(intervals_us(data[5:])) == pytest.approx([412_345, 398_701, 405_002], abs=1)
        names = sorted(path.name for path in storage.rglob("*.*"))
        assert names == ["0001.pml", "notes.txt", "pulsemeter.json"]
