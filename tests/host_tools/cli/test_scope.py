import os
import subprocess
import sys

import pytest

from tests.support import error_of, pulsemeter
from tests.support.live_tools import VERSION_1, running, virtual_screen, wait_for

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

# Prints, for each line that it is sent, the screen's pixels in the colours of A and of B.
CAMERA = """
import sys, numpy
from PySide6.QtGui import QGuiApplication
application = QGuiApplication([])
print(flush=True)
for _ in sys.stdin:
    image = application.primaryScreen().grabWindow(0).toImage()
    pixels = numpy.frombuffer(image.constBits(), "<u4").reshape(800, 1280)[:480, :900] & 0xFFFFFF
    print(min((pixels == 0x0072B2).sum(), (pixels == 0x009E73).sum()), flush=True)
"""


@pytest.fixture(scope="module")
def screen():
    with virtual_screen() as environment:
        if not environment:
            pytest.skip("Xvfb is not installed, or does not start")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", CAMERA], env=environment, **pipes) as camera:
            if not camera.stdout.readline():
                pytest.skip("Qt cannot start on X11: an xcb library is missing")

            def trace_pixels():
                print(file=camera.stdin, flush=True)
                return int(camera.stdout.readline())

            yield environment, trace_pixels


def test_both_traces_appear_in_a_real_window_and_sigterm_closes_it(screen):
    environment, trace_pixels = screen
    assert trace_pixels() == 0
    with running("scope", "--port", "virtual", env=environment) as process:
        wait_for(lambda: trace_pixels() > 400)
        process.terminate()
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 0


def test_a_file_is_replayed_for_as_long_as_asked(screen):
    result = pulsemeter("scope", VERSION_1, "--seconds", 1, env=screen[0])
    assert result.returncode == 0
    assert "Traceback" not in result.stderr


def test_a_missing_file_is_one_error(tmp_path):
    assert "missing.pulse" in error_of(pulsemeter("scope", tmp_path / "missing.pulse"))


def test_a_file_and_a_port_are_refused():
    assert "not both" in error_of(pulsemeter("scope", VERSION_1, "--port", "virtual"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_no_screen_is_one_error():
    environment = os.environ | {"DISPLAY": "", "QT_QPA_PLATFORM": "xcb"}
    assert "cannot open a window" in error_of(pulsemeter("scope", VERSION_1, env=environment))
