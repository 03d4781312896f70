"""Each PIO word in the firmware is what the assembly text beside it assembles to."""

import ast
import re

import pytest
from adafruit_pioasm import assemble

from pulsemeter.ports import decay_counter, edge_counter
from tests.support import ROOT

PORTS = ROOT / "device" / "pulsemeter" / "ports"


def assigned(file, name):
    """The value that the file gives that name, as source, and the comments on its lines."""
    source = (PORTS / file).read_text("utf-8")
    (node,) = (
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name
    )
    lines = source.splitlines()[node.lineno - 1 : node.end_lineno]
    return ast.unparse(node.value), "\n".join(line.partition("# ")[2] for line in lines)


def words_of(text):
    return tuple(assemble(text.replace(";", "\n").replace(":", ":\n")))


def test_the_edge_counter():
    assert words_of(assigned("edge_counter.py", "PROGRAM")[1]) == edge_counter.PROGRAM


@pytest.mark.parametrize(("charged", "until"), [(1, "until_low"), (0, "until_high")])
def test_the_decay_counter(charged, until):
    parts = (assigned("decay_counter.py", name)[1] for name in ("charge", until, "report"))
    text = "\n".join(parts).replace("charged", str(charged))
    assert words_of(text) == decay_counter.program(charged)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("edge_counter.py", "CLEAR_COUNTER"),
        ("decay_counter.py", "SET_UP"),
        ("cpy/pio_decays.py", "_SET_X"),
        ("cpy/pio_decays.py", "_IN_X"),
        ("cpy/pio_decays.py", "_FINISH"),
    ],
)
def test_the_words_that_are_executed_singly(file, name):
    value, text = assigned(file, name)
    assert words_of(text) == tuple(int(word) for word in re.findall(r"\d+", value))
