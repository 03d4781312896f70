"""What `lint-imports` cannot see. Its contracts, in pyproject.toml, say who may import what."""

import ast
import subprocess
import sys

import grimp
import numpy as np
import pytest

from tests.support import ROOT, records

DEVICE = ROOT / "device"
HEAVY = "numpy scipy matplotlib mpremote serial PySide6 rp2040py pylsl rich.progress"
BOARDS = "serial mpremote pulsemeter_tools.board pulsemeter_tools.live pulsemeter_tools.simulator"
SCIPY = "scipy.signal scipy.interpolate scipy.linalg scipy.ndimage scipy.io"
# `-X importtime` misses what `importlib` loads.
LIST_MODULES = """
import atexit, pathlib, runpy, sys
atexit.register(lambda: pathlib.Path("modules").write_text(" ".join(sys.modules)))
runpy.run_module("pulsemeter_tools", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("part", "allowed"),
    [
        ("core", "array"),
        ("sensors", "array json struct adafruit_bus_device pulsemeter.core"),
        ("outputs", "array json os struct adafruit_bus_device pulsemeter.core pulsemeter.crash"),
        ("meter", "gc json pulsemeter"),
    ],
)
def test_a_portable_part_runs_on_what_every_board_has(part, allowed):
    """Its annotations may name more, which a contract could not tell apart."""
    graph = running_imports()
    own = {name for name in graph.modules if within(name, [f"pulsemeter.{part}"])}
    imported = set().union(*map(graph.find_modules_directly_imported_by, own)) - own
    assert imported
    assert {name for name in imported if not within(name, allowed.split())} == set()


def test_the_firmware_runs_without_the_typing_modules():
    assert not running_imports().modules & {"typing", "collections", "__future__"}


def running_imports():
    return grimp.build_graph(
        "pulsemeter",
        include_external_packages=True,
        exclude_type_checking_imports=True,
        cache_dir=None,
    )


def within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


def test_no_circle_runs_through_a_packages_own_file():
    """The contract on circles compares only siblings."""
    graph = grimp.build_graph("pulsemeter", "pulsemeter_tools", cache_dir=None)
    closing = {
        module
        for package in graph.modules
        for module in graph.find_modules_that_directly_import(package)
        if within(module, [package]) and graph.chain_exists(package, module)
    }
    assert closing <= {"pulsemeter.outputs.display.pages"}  # a subclass, loaded only if needed


def test_the_core_has_no_floats():
    for path in (DEVICE / "pulsemeter" / "core").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            assert not isinstance(node, ast.Div), path
            assert not isinstance(getattr(node, "value", None), float), path


def test_circuitpythons_code_py_does_not_shadow_the_standard_library():
    assert not (DEVICE / "code.py").exists()


@pytest.mark.parametrize(
    ("command", "used", "unused"),
    [
        ("--help", "typer", HEAVY),
        ("--version", "typer", HEAVY),
        ("analyze --help", "typer", HEAVY),
        ("analyze rr.txt wave.npz", "pulsemeter_tools.analysis.summary", f"{SCIPY} {BOARDS}"),
        ("frontend", "pulsemeter_tools.frontend", f"matplotlib scipy.signal {BOARDS}"),
        ("monitor --port absent", "serial", "scipy mpremote pulsemeter_tools.simulator"),
        ("record --port absent", "serial", "scipy mpremote pulsemeter_tools.simulator"),
        ("doctor --port absent", "serial", "pulsemeter_tools.simulator"),
        ("flash --port absent", "mpremote", "numpy pulsemeter_tools.simulator"),
        ("logs --port absent", "mpremote", "numpy pulsemeter_tools.simulator"),
        ("record --port virtual --seconds 0.2", "pulsemeter_tools.simulator", f"pylsl {SCIPY}"),
    ],
)
def test_a_command_loads_only_what_it_uses(command, used, unused, tmp_path):
    np.savetxt(tmp_path / "rr.txt", records.intervals_ms(200), "%d")
    np.savez(tmp_path / "wave.npz", ppg=records.waveform(30), fs=100)
    arguments = [sys.executable, "-c", LIST_MODULES, *command.split()]
    result = subprocess.run(arguments, cwd=tmp_path, input=b"", capture_output=True, timeout=120)
    assert result.returncode == ("absent" in command), result.stderr
    loaded = set((tmp_path / "modules").read_text().split())
    assert used in loaded
    assert not loaded & set(unused.split())


def test_the_library_loads_nothing_until_it_is_used():
    code = "import sys, pulsemeter_tools; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120).split()
    assert "pulsemeter_tools" in loaded
    assert not set(loaded) & {"typer", "rich", *HEAVY.split()}
