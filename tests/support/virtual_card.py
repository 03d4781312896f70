"""A sound card for real PortAudio, in real time: two null sinks of a private PulseAudio."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from ctypes.util import find_library
from pathlib import Path

import pytest

from tests.support.audio import write_wav

FS_HZ = 44100  # what PortAudio picks for a device that takes any rate

needs_virtual_card = pytest.mark.skipif(
    not (
        find_library("portaudio")
        and all(map(shutil.which, ("pulseaudio", "paplay")))
        and any(Path("/usr/lib").glob("*/alsa-lib/libasound_module_pcm_pulse.so"))
    ),
    reason="this needs libportaudio2, pulseaudio, pulseaudio-utils and libasound2-plugins",
)

_ALSA = """
pcm.absent {{ type plug }}  # PortAudio 19.6 aborts if it can open every device
pcm.bench {{ type asym
    playback.pcm {{ type pulse device headphone }}
    capture.pcm {{ type pulse device {heard}.monitor }} }}
"""


class VirtualCard(ExitStack):
    """In `environment` the only card is `bench`. With `loopback` it hears what it plays."""

    def __init__(self, loopback=False):
        super().__init__()
        self._folder = folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        (folder / "alsa").write_text(_ALSA.format(heard="headphone" if loopback else "circuit"))
        self.environment = os.environ | {
            "ALSA_CONFIG_PATH": str(folder / "alsa"),
            "PULSE_SERVER": f"unix:{folder}/socket",
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(folder)),
        }
        sink = f"--load=module-null-sink rate={FS_HZ} norewinds=1 sink_name="
        self.server = self._start(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--disable-shm", "--realtime=no"),
            *(f"{sink}circuit", f"{sink}headphone"),
            f"--load=module-native-protocol-unix auth-anonymous=1 socket={folder}/socket",
        )
        while not (folder / "socket").exists():
            assert self.server.poll() is None, "PulseAudio did not start"
            time.sleep(0.02)

    def connect(self, audio):
        """Start sending audio into the card's input."""
        path = write_wav(self._folder / "circuit.wav", FS_HZ, audio)
        self._start("paplay", "--device=circuit", path)

    def _start(self, *command):
        process = subprocess.Popen(command, env=self.environment, stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process
