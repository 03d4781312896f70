"""What tests and benchmarks share: the optional outside data, and a way to run the command."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORPUS = ROOT.parent / "shared" / "corpus"
IMAGES = Path.home() / ".cache" / "pulsemeter" / "images"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="../shared/corpus is absent")


def pulsemeter(*arguments, text=True, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "pulsemeter_tools", *map(str, arguments)]
    encoding = "utf-8" if text else None
    return subprocess.run(command, capture_output=True, encoding=encoding, timeout=600, **options)


def error_of(result):
    """The one line with which a command failed."""
    assert result.returncode != 0
    assert "Traceback" not in result.stderr
    (line,) = (line for line in result.stderr.splitlines() if line.startswith("error: "))
    return line
