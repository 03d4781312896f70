"""liblsl reads its settings once a process, so inlets and outlets get processes of their own."""

import importlib.util
import json
import os
import socket
import subprocess
import sys
import uuid

import numpy as np
import pytest

from pulsemeter_tools.live.lsl import Clock
from pulsemeter_tools.model.events import Beat, Samples
from tests.support.live_tools import running, stored

LOOPBACK = """\
[ports]
IPv6 = disable
MulticastPort = {port}
BasePort = {base}
PortRange = 16
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
AddressesOverride = {{127.0.0.1}}
TTLOverride = 0
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = {session}
"""
INLET = """
import json, sys, time, pylsl
inlets = {}
for name in sys.argv[1:]:
    (info,) = pylsl.resolve_byprop("name", "pulsemeter " + name, timeout=60)
    inlets[name] = pylsl.StreamInlet(info)
    inlets[name].open_stream(30)
print("ready", flush=True)
found = {}
for name, inlet in inlets.items():
    pulled = [inlet.pull_sample(30) for _ in range(1000 if "PPG" in name else 2)]
    info = inlet.info(30)
    found[name] = [info.type(), info.nominal_srate(), info.get_channel_labels(), *zip(*pulled)]
print(json.dumps(found | {"now": pylsl.local_clock()}))
"""


def free_ports(count):
    """The first of a run of unused ports, so that an inlet's queries reach only our outlets."""
    for first in range(20_000 + os.getpid() % 300 * 32, 32_000, count):
        try:
            for port in range(first, first + count):
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", port))
        except OSError:
            continue
        return first
    pytest.skip("no free ports on loopback")


@pytest.fixture
def loopback(tmp_path):
    if not importlib.util.find_spec("pylsl"):
        pytest.skip("pylsl is not installed")
    port, settings = free_ports(17), tmp_path / "lsl_api.cfg"
    settings.write_text(LOOPBACK.format(port=port, base=port + 1, session=uuid.uuid4()))
    return os.environ | {"LSLAPICFG": str(settings)}


def inlet(environment, *names):
    command = [sys.executable, "-c", INLET, *names]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def test_an_inlet_gets_what_the_recording_gets(tmp_path, loopback):
    with (
        running("record", tmp_path / "a", "--port", "virtual", "--lsl", env=loopback) as record,
        inlet(loopback, "PPG B", "beats A", "markers") as listener,
    ):
        assert listener.stdout.readline() == "ready\n"
        print("stand up\n", file=record.stdin, flush=True)
        found = json.loads(listener.stdout.read())
        record.terminate()
        assert record.wait(60) == 0

    kind, rate_hz, labels, values, stamps_s = found["PPG B"]
    assert (kind, rate_hz, labels) == ("PPG", 500, ["B"])
    sent = np.concatenate([b.values for b in stored(tmp_path / "a", Samples) if b.channel == "B"])
    assert np.array(values, np.int32).tobytes() in sent.tobytes()
    assert np.median(np.diff(stamps_s)) == pytest.approx(0.002)
    assert 0 < found["now"] - stamps_s[-1] < 30

    _, _, labels, rows, _ = found["beats A"]
    beats = [[b.interval_ms, b.verdict == "accepted"] for b in stored(tmp_path / "a", Beat)]
    assert labels == ["interval", "accepted"]
    assert rows[1] in beats
    assert found["markers"][3] == [["stand up"], ["marker"]]


def test_monitor_publishes_too(loopback):
    with (
        running("monitor", "--port", "virtual", "--lsl", env=loopback),
        inlet(loopback, "PPG A") as listener,
    ):
        found = json.loads(listener.stdout.readlines()[-1])
    assert np.ptp(found["PPG A"][3]) > 100


@pytest.mark.parametrize("drift", [-1e-4, 1e-4])
def test_stamps_follow_a_drifting_clock_and_not_the_links_jitter(drift):
    source_s = np.arange(0, 3600, 0.05)
    true_s = 1000 + source_s * (1 + drift)
    delays_s = np.random.default_rng(0).uniform(0, 0.05, len(source_s))
    clock, stamps_s = Clock(), []
    for time_s, host_s in zip(source_s, true_s + delays_s, strict=True):
        clock.hear(time_s, host_s)
        stamps_s.append(time_s + clock.offset_s)
    assert np.abs(stamps_s - true_s)[1200:].max() < 0.01
    assert np.abs(np.diff(stamps_s) - 0.05).max() < 0.0005  # a sample at 2 kHz


def test_the_clock_jumps_when_the_source_does():
    clock = Clock()
    clock.hear(0, 100)
    clock.hear(1, 110)
    assert clock.offset_s == 109
