import numpy as np
import pytest

from pulsemeter import __version__
from pulsemeter_tools.model.events import Beat, Losses, Samples
from tests.support.bench import booted, edges, events, listen, pulse
from tests.support.sensor_bench import at, faults
from tests.support.stand_alone import person, stand_alone, stop, with_output

BLE = with_output("ble", enabled=True)
MEASUREMENT = 0x2A37


def phone_of(simulation):
    return simulation.board.peripherals["bluetooth"]


def connected(simulation):
    simulation.run(1)
    phone_of(simulation).connect()
    phone_of(simulation).write_cccd(MEASUREMENT)
    return phone_of(simulation)


def decoded(packets):
    decoder = pytest.importorskip("bleakheart").HeartRate(None, callback=print)
    return [decoder._decode(bytearray(packet)) for packet in packets]


def fields(data):
    found = {}
    while data:
        found[data[1]], data = data[2 : 1 + data[0]], data[1 + data[0] :]
    return found


def test_it_is_off_unless_asked_for():
    with stand_alone(board="pico") as simulation:
        simulation.run(1)
        assert not phone_of(simulation).on


@pytest.mark.parametrize(("name", "sent"), [("Polar test", "Polar test"), ("é" * 20, "é" * 14)])
@pytest.mark.parametrize("board", ["pico_w", "feather_nrf52840"])
def test_it_says_what_it_is_and_offers_nothing_to_write(board, name, sent):
    with booted(board=board, changes=with_output("ble", enabled=True, name=name)) as simulation:
        simulation.run(1.2)
        phone = phone_of(simulation)
        assert fields(b"".join(phone.advert)) == {
            1: b"\x06",
            3: b"\x0d\x18",
            0x19: b"\x40\x03",
            9: sent.encode(),
        }
        assert phone.characteristics[0] == (0x180D, MEASUREMENT, 0x10)
        assert {flags for _, _, flags in phone.characteristics[1:]} == {0x02}
        assert phone.read(0x180A, 0x2A29) == b"pulsemeter"  # the maker, which the profile demands
        assert phone.read(0x180A, 0x2A26) == __version__.encode()
        stop(simulation)
        assert not phone.advert
        assert phone.on == (board != "pico_w")  # CircuitPython has its own use for it


def test_another_decoder_reads_the_rate_the_contact_and_only_accepted_intervals():
    stimuli = edges([790, 810] * 12 + [400, 1200] + [790, 810] * 12), person(100)
    with stand_alone(*stimuli, changes=BLE) as simulation:
        phone = connected(simulation)
        beats = events(listen(simulation, b"X", 50), Beat, "A")
    packets = decoded(phone.received)
    accepted_ms = [beat.interval_ms for beat in beats if beat.verdict == "accepted"]
    assert 40 < len(accepted_ms) <= 48
    sent_ms = [rr for packet in packets for rr in packet.get("rr", ())]
    assert len(accepted_ms) - len(sent_ms) in range(7, 11)  # until there is an RMSSD
    assert sent_ms == pytest.approx(accepted_ms[-len(sent_ms) :], abs=0.51)
    assert (packets[15]["hr"], packets[15]["contact"]) == (pytest.approx(75, abs=1), True)
    assert packets[-1] == {"hr": 0, "contact": False}


def test_an_irregular_rhythm_gives_apps_the_rate_and_no_intervals():
    intervals_ms = np.random.default_rng(0).uniform(650, 950, 80)
    with stand_alone(edges(intervals_ms), changes=BLE) as simulation:
        phone = connected(simulation)
        listen(simulation, b"", 60)
    packets = decoded(phone.received)
    assert not any(packet.get("rr") for packet in packets)
    assert packets[-1]["hr"] == pytest.approx(75, abs=6)


@pytest.mark.parametrize("board", ["pico_w", "esp32", "feather_nrf52840"])
def test_a_phone_is_notified_only_while_it_subscribes_and_anew_for_each_connection(board):
    with booted(edges([750] * 30), board=board, sensor="comparator", changes=BLE) as simulation:
        phone = phone_of(simulation)

        def packets_in_two_seconds():
            phone.received.clear()
            simulation.run(2)
            return len(phone.received)

        listen(simulation, b"X", 1.3)
        for _ in range(2):
            with pytest.raises(LookupError, match="nothing is connected"):
                phone.write_cccd(MEASUREMENT)
            phone.connect()
            assert packets_in_two_seconds() == 0
            for value, packets in ((1, 2), (0, 0), (1, 2)):
                phone.write_cccd(MEASUREMENT, value)
                assert packets_in_two_seconds() == packets
            phone.disconnect()
            assert packets_in_two_seconds() == 0
        assert events(simulation.read(), Losses)[-1].counts["writes"] == 0


def test_a_burst_of_beats_is_split_to_fit_the_smallest_packet():
    """The chip goes on timing edges while the loop is held up for twenty of them."""
    intervals_ms = [500 + index % 7 for index in range(80)]
    with stand_alone(edges(intervals_ms), changes=BLE) as simulation:
        phone = connected(simulation)
        at(simulation, 25, lambda: simulation.board.processor.stall(10 * 10**9))
        listen(simulation, b"", 40)
    packets = [packet.get("rr", []) for packet in decoded(phone.received)]
    assert max(map(len, packets)) == 9
    sent_ms = [rr for packet in packets for rr in packet]
    assert len(sent_ms) > 50
    runs_ms = np.lib.stride_tricks.sliding_window_view(intervals_ms, len(sent_ms))
    assert np.abs(runs_ms - sent_ms).max(axis=1).min() == 0


def writes_lost(simulation):
    return events(listen(simulation, b"X", 1.2), Losses)[-1].counts["writes"]


@pytest.mark.parametrize("stalled_s", [3, 20])
@pytest.mark.parametrize("board", ["pico_w", "esp32"], ids=["BTstack", "NimBLE"])
def test_what_a_stalled_link_loses_is_counted_and_ends_the_connection(board, stalled_s):
    with booted(person(), board=board, sensor="comparator", changes=BLE) as simulation:
        phone = connected(simulation)
        phone.busy = True
        simulation.run(stalled_s)
        assert simulation.board.peripherals["heap"].queued_bytes < 200
        phone.busy = False
        assert writes_lost(simulation) == stalled_s
        assert not phone.connected  # so that no app joins the intervals across the loss
        phone.received.clear()
        connected(simulation)
        simulation.run(2)
        assert len(phone.received) == 2
        assert writes_lost(simulation) == stalled_s


@pytest.mark.parametrize("recovers", [True, False])
def test_what_btstack_queues_for_a_moment_is_lost_only_if_the_connection_ends(recovers):
    with stand_alone(person(), changes=BLE) as simulation:
        phone = connected(simulation)
        for _ in range(3 if recovers else 1):
            phone.busy = True
            simulation.run(2)
            if not recovers:
                phone.disconnect()
            phone.busy = False
            simulation.run(1)
        assert len(phone.received) == (9 if recovers else 0)
        assert writes_lost(simulation) == (0 if recovers else 2)


def test_on_an_nrf_a_busy_radio_holds_up_the_loop_which_counts_what_it_missed():
    with booted(pulse([800] * 20), board="feather_nrf52840", changes=BLE) as simulation:
        phone = connected(simulation)
        data = listen(simulation, b"X", 7)
        phone.busy = True
        simulation.run(2)
        phone.busy = False
        data += listen(simulation, b"", 7, play=False)
    assert 500 <= events(data, Losses)[-1].counts["samples"] <= 1000
    accepted_ms = [b.interval_ms for b in events(data, Beat, "A") if b.verdict == "accepted"]
    assert len(accepted_ms) >= 8
    assert accepted_ms == pytest.approx([800] * len(accepted_ms), abs=5)


def test_a_board_without_it_says_so_and_measures():
    with stand_alone(person(), changes=BLE, limits={"bluetooth": False}) as simulation:
        text = listen(simulation, b"H", 20)
    assert b"no Bluetooth" in text
    assert b"RMSSD" in text


@pytest.mark.parametrize(
    ("limits", "works"),
    [({}, True), ({"system_bytes": 100_000}, False), ({"free_bytes": 90_000}, False)],
    ids=["room only at first", "no room for the radio", "no room for both"],
)
def test_an_esp32_that_is_short_of_memory_says_so_and_never_crashes(limits, works):
    with booted(board="esp32", changes=BLE, limits=limits) as simulation:
        data = listen(simulation, b"X", 1.5)
        assert simulation.board.boots == 1
        assert bool(phone_of(simulation).advert) == phone_of(simulation).on == works
    assert events(data, Samples)
    assert [fault[:31] for fault in faults(data)] == ["too little memory for Bluetooth"][works:]
