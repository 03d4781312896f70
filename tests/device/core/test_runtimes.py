"""The core gives the same bits on every interpreter, and allocates nothing as it runs."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

WORKLOAD = Path(__file__).with_name("workload.py")
PACKAGE = ROOT / "device" / "pulsemeter"
SOURCES = {
    path.relative_to(PACKAGE.parent).as_posix(): path.read_text(encoding="utf-8")
    for path in (PACKAGE / "__init__.py", *PACKAGE.glob("core/*.py"))
}
WASM = Path.home() / (
    ".cache/pulsemeter/node_modules/@micropython/micropython-webassembly-pyscript/micropython.mjs"
)
ON_WASM = """
const {url, sources, program} = JSON.parse((await import("fs")).readFileSync(0));
const python = await (await import(url)).loadMicroPython();
for (const folder of ["pulsemeter", "pulsemeter/core"]) python.FS.mkdir(folder);
for (const [name, text] of Object.entries(sources)) python.FS.writeFile(name, text);
try { python.runPython(program); } catch (error) { console.log(error.message); }
process.exit();
"""
MICROPYTHON = shutil.which("micropython", path=Path(sys.executable).parent)


def output_of(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=100, **options)
    assert result.returncode == 0, result.stdout + result.stderr[-1500:]
    return result.stdout


@pytest.fixture(scope="module")
def expected():
    output = output_of(sys.executable, WORKLOAD)
    assert all(int(line.split()[0]) > 10 for line in output.splitlines())
    assert "-" not in output.splitlines()[-1].rpartition(",")[0]  # all metrics but the noise
    return output


@pytest.mark.skipif(not MICROPYTHON, reason="the 'micropython' extra is not installed")
@pytest.mark.parametrize("decorator", ["@kernel", "@micropython.viper"])
def test_micropython_agrees(expected, tmp_path, decorator):
    (tmp_path / "pulsemeter" / "core").mkdir(parents=True)
    for name, source in SOURCES.items():
        bare = re.sub(r"(?m)^@kernel(\ndef [^)]*\))(?: -> None)?", decorator + r"\1", source)
        (tmp_path / name).write_text(bare, encoding="utf-8")
    environment = os.environ | {"MICROPYPATH": str(tmp_path)}
    assert output_of(MICROPYTHON, WORKLOAD, env=environment) == expected


@pytest.mark.skipif(not (WASM.exists() and shutil.which("node")), reason=f"no node or no {WASM}")
def test_nothing_is_allocated_with_31_bit_integers(expected):
    job = {"url": WASM.as_uri(), "sources": SOURCES, "program": WORKLOAD.read_text()}
    assert (
        output_of("node", "--input-type=module", "-e", ON_WASM, input=json.dumps(job)) == expected
    )
