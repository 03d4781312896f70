"""What holds for every sensor."""

import numpy as np
import pytest

from pulsemeter_tools.model.events import Reading, Samples
from pulsemeter_tools.simulator import stimulus
from tests.support import CORPUS, needs_corpus
from tests.support.bench import INTERRUPTS, booted, events, intervals_us, listen
from tests.support.sensor_bench import (
    LOOP_PACED,
    NO_DISPLAY,
    PULSE,
    assert_intervals_are_true,
    faults,
    losses,
    missing_samples,
    stall_at,
)

SAMPLED = ["analog", "max30102", "ads8361", "led_led"]
WAYS = [(sensor, {}) for sensor in SAMPLED]
WAYS += [("analog", INTERRUPTS), ("ads8361", LOOP_PACED), ("led_led", LOOP_PACED)]
EACH_WAY = pytest.mark.parametrize(
    ("sensor", "changes"), WAYS, ids=[f"{s}-{c.get('capture', 'auto')}" for s, c in WAYS]
)


def error_ms(sensor, changes):
    """Without PIO, a microsecond of decay is a sixth of this pulse."""
    return 12 if sensor == "led_led" and changes else 3


@EACH_WAY
def test_the_real_interpreter_finds_the_intervals_and_loses_nothing(sensor, changes):
    pytest.importorskip("micropython_unix")
    with booted(PULSE, sensor=sensor, changes=changes, runtime="micropython") as meter:
        data = listen(meter, b"X", 14)
    assert_intervals_are_true(data, at_least=11, error_ms=error_ms(sensor, changes))
    assert losses(data).keys() <= {"bridged_samples"}
    assert not faults(data)
    assert events(data, Reading, "A")[-1].quality == "good"


@EACH_WAY
def test_stalls_bend_no_interval_and_each_lost_sample_is_counted(sensor, changes):
    with booted(PULSE, sensor=sensor, changes=changes) as meter:
        for second, stall_ms in ((3.7, 3), (4.5, 12), (5.3, 45), (7.0, 400), (10.2, 1500)):
            stall_at(meter, second, stall_ms)
        data = listen(meter, b"X", 18)
    assert_intervals_are_true(data, at_least=8, error_ms=error_ms(sensor, changes))
    lost, missing = losses(data), missing_samples(data)
    if (sensor, changes) == ("analog", {}):
        # Its ring's backlog is too much for mode X, which drops frames. The next test is exact.
        longest = max(len(block.values) for block in events(data, Samples))
        assert 0 < lost["samples"] < missing <= lost["samples"] + longest * lost["writes"]
    else:
        assert 0 < lost["samples"] == pytest.approx(missing, abs=3)


def test_what_overruns_the_ring_of_the_adc_is_what_mode_s_lacks():
    def time_and_count():
        """Just after a pass, when no sample waits."""
        data = meter.read()
        for _ in range(100):
            if more := listen(meter, b"", 0.001, play=False):
                break
        return meter.board.now_ns, len(data + more + listen(meter, b"", 0.01, play=False))

    with booted(PULSE, sensor="analog", changes=NO_DISPLAY) as meter:
        listen(meter, b"S", 1)
        start_ns, _ = time_and_count()
        stall_at(meter, 0.005, 1500)
        meter.run(3)
        end_ns, count = time_and_count()
        lost = losses(listen(meter, b"X", 1.1, play=False))
    assert lost == {"samples": pytest.approx((end_ns - start_ns) / 2e6 - count, abs=3)}


@pytest.mark.parametrize("sensor", SAMPLED)
def test_mode_s_shows_the_pulse_upright_at_500_bytes_a_second(sensor):
    with booted(PULSE, sensor=sensor) as meter:
        wave = np.frombuffer(listen(meter, b"S", 6), np.uint8).astype(float)
    assert len(wave) == pytest.approx(3000, abs=60)
    assert np.ptp(wave[1500:]) > 35
    true = PULSE.values[1500:2500]
    assert max(np.corrcoef(true, wave[n : n + 1000])[0, 1] for n in range(1460, 1560)) > 0.97


@needs_corpus
@pytest.mark.parametrize("sensor", [*SAMPLED, "comparator"])
def test_mode_i_gives_the_intervals_of_a_recordings_ecg(sensor):
    record = np.load(CORPUS / "ppg" / "lab_rest" / "neurokit_5min.npz")
    wave = stimulus.from_waveform(record["ppg"][: int(25 * record["fs"])], float(record["fs"]))
    with booted(wave, sensor=sensor) as meter:
        found_ms = intervals_us(listen(meter, b"I", 25))[-20:] / 1000
    ecg_ms = np.lib.stride_tricks.sliding_window_view(np.diff(record["ref_beats_s"][:45]), 20)
    assert np.abs(1000 * ecg_ms - found_ms).mean(axis=1).min() < (
        12 if sensor == "comparator" else 8
    )


@EACH_WAY
def test_ctrl_c_leaves_nothing_running_or_lit(sensor, changes):
    with booted(PULSE, sensor=sensor, changes=changes) as meter:
        meter.run(0.305)
        meter.send(b"\x03")
        meter.run(0.2)
        board = meter.board
        assert board.at_repl
        assert not board.running
        assert not board.pad(6).level
        if sensor == "max30102":
            assert board.rig.models[sensor].registers[9] & 0x80
