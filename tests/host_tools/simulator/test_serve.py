import sys
import threading
from contextlib import closing

import pytest

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.simulator import serve
from tests.support.bench import booted

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.mark.parametrize("kind", [pytest.param(serve.TerminalPort, marks=posix), serve.SocketPort])
def test_serves_one_client_after_another(kind):
    answers, done = [], threading.Event()

    def visit_twice(name):
        for _ in range(2):
            with serial_ports.open_port(name) as client:
                client.timeout = 60
                client.write(b"?")
                answers.append(client.read_until(b"show this"))
        done.set()

    with booted() as meter, closing(kind()) as port:
        threading.Thread(target=visit_twice, args=[port.name], daemon=True).start()
        for _ in range(300):
            serve.serve(meter, port, 0.2)
            if done.is_set():
                break
    assert [b"pulsemeter" in answer for answer in answers] == [True, True]
