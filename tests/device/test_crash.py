import json

from pulsemeter import __version__
from tests.support.bench import listen
from tests.support.stand_alone import CTRL_D, logged, meter_of, person, stand_alone, stop


def crash(simulation):
    def poll(meter):
        raise MemoryError("out of heap")

    meter_of(simulation).sensor.poll = poll
    simulation.read()
    simulation.run(4)


def test_a_crash_ends_the_log_leaves_a_note_and_restarts(tmp_path):
    with stand_alone(person(), storage=tmp_path) as simulation:
        listen(simulation, b"", 10)
        crash(simulation)
        assert simulation.read() == b"Start"
        assert b" bpm" in listen(simulation, b"H", 15, play=False)
    note = (tmp_path / "crash.txt").read_text()
    assert note.startswith(f"pulsemeter crash note 1, firmware {__version__}\n")
    assert "meter.py" in note
    assert note.endswith("MemoryError: out of heap\n")
    assert not logged(tmp_path)[0].warnings


def test_a_crash_at_every_start_writes_once_and_lets_ctrl_c_in(tmp_path):
    (tmp_path / "crash.txt").write_bytes(b"\xff\xfe damaged")
    with stand_alone(storage=tmp_path) as simulation:
        stop(simulation)
        path = tmp_path / "pulsemeter.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"sensor": "gone"}))
        simulation.send(CTRL_D)
        simulation.run(20)
        assert simulation.board.boots > 5
        assert simulation.board.flash.written_bytes == (tmp_path / "crash.txt").stat().st_size
        stop(simulation)
        assert simulation.board.at_repl


def test_a_note_that_cannot_be_stored_is_printed():
    with stand_alone() as simulation:
        simulation.board.flash.read_only = True
        crash(simulation)
        assert b"MemoryError: out of heap" in simulation.read()
        assert simulation.board.boots == 2
