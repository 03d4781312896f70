import os
import subprocess
import sys

import pytest

from pulsemeter.core import codes
from pulsemeter_tools.board import config
from pulsemeter_tools.board.install.build import ARCHITECTURES, build
from pulsemeter_tools.board.install.shrink import shrink
from pulsemeter_tools.board.install.target import Target
from tests.support import ROOT

KERNELS = "lib/pulsemeter/outputs/frames"


def architecture_in(mpy):
    return mpy[2] >> 2 & 15


@pytest.mark.parametrize("number", ARCHITECTURES, ids=ARCHITECTURES.values())
def test_the_firmware_compiles_with_viper_for_each_architecture(number):
    files = build(config.load("pico"), Target(mpy=number << 10 | 0x306))
    assert architecture_in(files[f"{KERNELS}.mpy"]) == number


@pytest.mark.parametrize("mpy", [0x0306, 0x1206], ids=["no emitter", "other native version"])
def test_a_board_that_cannot_run_our_machine_code_gets_bytecode(mpy):
    assert architecture_in(build(config.load("pico"), Target(mpy=mpy))[f"{KERNELS}.mpy"]) == 0


@pytest.mark.parametrize(("major", "suffix"), [(9, ".mpy"), (10, ".mpy"), (11, ".py")])
def test_circuitpython_gets_bytecode_only_where_that_is_known_to_load(major, suffix):
    files = build(config.load("pico"), Target("circuitpython", (major, 0, 0), mpy=0x0106))
    assert [name for name in files if "/" not in name] == ["pulsemeter.json", "boot.py", "code.py"]
    assert files[KERNELS + suffix].startswith(b"C\x06\x00" if suffix == ".mpy" else b'"""')
    assert not any("mpy/board" in name or "bus_device" in name for name in files)


def test_a_board_with_another_mpy_version_gets_source():
    files = build(config.load("pico"), Target(mpy=0x1007))
    assert not any(name.endswith(".mpy") for name in files)
    assert b"@kernel" in files[f"{KERNELS}.py"]
    assert b"TYPE_CHECKING" not in files["lib/pulsemeter/meter.py"]


def output_of(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, env=os.environ | environment, text=True, timeout=100)


@pytest.fixture
def run_built(tmp_path):
    """Runs a program on MicroPython, with the precompiled firmware."""
    pytest.importorskip("micropython_unix")
    for name, contents in build(config.load("pico"), viper=False).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(contents)
    library = str(tmp_path / "lib")
    return lambda program: output_of("-m", "micropython_unix", "-c", program, MICROPYPATH=library)


def test_the_precompiled_core_gives_the_bits_of_the_source(run_built):
    workload = (ROOT / "tests" / "device" / "core" / "workload.py").read_text()
    built = run_built(workload.replace("codes.METRICS", str(codes.METRICS)))
    assert built == output_of("-c", workload)


def test_a_traceback_gives_the_file_and_the_line_of_the_source(run_built):
    program = "from pulsemeter.core.tally import rate\ntry: rate(0)\n"
    printed = run_built(program + "except Exception as e: import sys; sys.print_exception(e)")
    lines = (ROOT / "device" / "pulsemeter" / "core" / "tally.py").read_text("utf-8").splitlines()
    line = lines.index("    return 60_000_000_000 // interval_us") + 1
    assert f'pulsemeter/core/tally.mpy", line {line}, in rate' in printed


def test_constants_become_numbers_and_stay_only_where_they_are_still_asked_for():
    user = "from p import a\nfrom p.a import (\n    X,\n    Y,\n)\ndef f(Y): 'µ', a.X, X, Y"
    shrunk = shrink(("p/a.py", "X = const(1)\nY = const(2)"), ("p/b.py", user))
    assert shrunk["p/a.py"] == "_public_X = const(1)\nY = const(2)"
    assert shrunk["p/b.py"] == "\nfrom p.a import Y\n\n\n\ndef f(Y): 'µ', (1), (1), Y"


def test_a_class_and_its_heirs_agree_on_short_names():
    shrunk = shrink(
        ("a.py", "class A:\n def _m(self): self._y = self._z = self._m"),
        ("b.py", "class B(A): pass"),
        ("c.py", "class C(B):\n def f(self): self._x = self._z"),
    )
    assert shrunk["a.py"].endswith("self._1 = self._2 = self._m")
    assert shrunk["c.py"].endswith("self._0 = self._2")


@pytest.mark.parametrize("target", [Target(), Target("circuitpython", (9, 0, 0), mpy=0x0106)])
def test_no_constant_is_looked_up_after_it_was_dropped(target):
    files = build(config.load("pico"), target)
    assert [name for name, contents in files.items() if b"_public_" in contents] == []


@pytest.mark.parametrize("port", ["mpy", "cpy"])
def test_a_constant_that_is_read_through_another_module_survives(port):
    runtime = {"mpy": "micropython", "cpy": "circuitpython"}[port]
    files = build(config.load("pico"), Target(runtime=runtime, version=(9, 1, 4)))
    assert b"PERIOD_US" in files[f"lib/pulsemeter/ports/{port}/pio_decays.mpy"]
