import numpy as np
import pytest

from pulsemeter.core import codes, losses
from pulsemeter_tools.model.events import Beat
from tests.support.bench import edges, events, listen
from tests.support.stand_alone import meter_of, person, stand_alone, stop, with_output

BLE = with_output("ble")


def phone_of(simulation):
    return simulation.board.peripherals["bluetooth"]


def connected(simulation):
    simulation.run(1)
    phone_of(simulation).connect()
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
def test_it_advertises_the_service_and_offers_nothing_to_write(name, sent):
    with stand_alone(changes=with_output("ble", name=name)) as simulation:
        simulation.run(1)
        phone = phone_of(simulation)
        assert fields(b"".join(phone.advert)) == {1: b"\x06", 3: b"\x0d\x18", 9: sent.encode()}
        assert phone.characteristics == [(0x180D, 0x2A37, 0x10)]
        stop(simulation)
        assert not phone.on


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


def test_a_burst_of_beats_is_split_to_fit_the_smallest_packet():
    with stand_alone(changes=BLE) as simulation:
        phone, meter = connected(simulation), meter_of(simulation)
        meter.channels[0].read = lambda reading: None
        meter.readings.metrics[0][codes.RMSSD_MS] = 1000
        for interval_ms in range(500, 520):
            meter.channels[0]._ready.put(0, 1000 * interval_ms, codes.ACCEPTED, 0)
        simulation.run(1)
    assert [rr for p in decoded(phone.received) for rr in p.get("rr", ())] == [*range(500, 520)]


def test_it_can_be_found_again_and_counts_what_a_busy_radio_drops():
    with stand_alone(person(), changes=BLE) as simulation:
        phone = connected(simulation)
        phone.disconnect()
        connected(simulation).busy = True
        simulation.run(3)
        assert meter_of(simulation).readings.losses[losses.WRITES] == 3


def test_a_board_without_it_says_so_and_measures():
    with stand_alone(person(), changes=BLE, limits={"bluetooth": False}) as simulation:
        text = listen(simulation, b"H", 20)
    assert b"no Bluetooth" in text
    assert b"RMSSD" in text
