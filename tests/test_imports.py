"""Who may import what. Imports under `TYPE_CHECKING` never run, and do not count."""

import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

FIRMWARE = ROOT / "device" / "pulsemeter"
PORTABLE = {"array", "json", "struct"}
# By layer, what it may import besides itself. Data flows sensor, core, outputs; never back.
ALLOWED = {
    "core": {"array"},
    "sensors": PORTABLE | {"pulsemeter.core", "adafruit_bus_device"},
    "outputs": PORTABLE
    | {
        "pulsemeter.core",
        "pulsemeter.__version__",
        "pulsemeter.crash",
        "adafruit_bus_device",
        "os",
    },
}


def imports_of(path):
    """Each dotted name that running the file may import."""
    nodes = [ast.parse(path.read_bytes())]
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ("." * node.level + f"{node.module or ''}.{a.name}" for a in node.names)
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            nodes += node.orelse
        else:
            nodes += ast.iter_child_nodes(node)


def imports_under(*paths):
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    found = {(file.relative_to(ROOT).as_posix(), n) for file in files for n in imports_of(file)}
    assert found
    return found


def within(name, packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize("layer", ALLOWED)
def test_a_layer_reaches_no_hardware_and_no_other_layer_but_the_core(layer):
    allowed = ALLOWED[layer] | {f"pulsemeter.{layer}"}
    assert {
        pair for pair in imports_under(FIRMWARE / layer) if not within(pair[1], allowed)
    } == set()


def test_the_loop_reaches_hardware_only_through_the_ports():
    found = imports_under(*FIRMWARE.glob("*.py"))
    assert {pair for pair in found if not within(pair[1], {"pulsemeter", "json", "sys"})} == set()


def test_ports_know_no_sensor_and_no_output():
    barred = {"pulsemeter.sensors", "pulsemeter.outputs", "pulsemeter.meter"}
    found = {name for _, name in imports_under(FIRMWARE / "ports") if within(name, barred)}
    assert found <= {"pulsemeter.outputs.Output"}  # the interface, by which a port hears of beats


def test_the_device_needs_nothing_of_the_host():
    barred = {"pulsemeter_tools", "typing", "collections", "__future__", "numpy"}
    assert {pair for pair in imports_under(ROOT / "device") if within(pair[1], barred)} == set()


def test_the_desktop_port_is_independent_of_the_core():
    found = imports_under(ROOT / "host_tools" / "pulsemeter_tools" / "analysis" / "desktop")
    assert {pair for pair in found if within(pair[1], {"pulsemeter"})} == set()


def test_the_core_has_no_floats():
    for path in (FIRMWARE / "core").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            assert not isinstance(node, ast.Div), path
            assert not isinstance(getattr(node, "value", None), float), path


def test_circuitpythons_code_py_does_not_shadow_the_standard_library():
    assert not (ROOT / "device" / "code.py").exists()


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["analyze", "--help"]])
def test_help_and_version_load_no_heavy_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "pulsemeter_tools", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "matplotlib", "mpremote", "PySide6", "rp2040py"}
