"""What the terminal shows while a recording is made."""

from rich.text import Text

from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.live.keyboard import Keyboard
from pulsemeter_tools.live.session import Session
from pulsemeter_tools.model.events import Event, Gap, Marker
from pulsemeter_tools.views import dashboard, terminal


def show(session: Session, recorder: Recorder) -> None:
    """Follow the session to its end, and set a marker at each Enter."""
    keyboard = Keyboard(session.mark)

    def status() -> Text:
        return Text.assemble(
            ("Recording ", "bold red"),
            f"{terminal.printable(str(recorder.path))}   {dashboard.extent(recorder)}\n",
            ("Enter sets a marker. Note: ", "dim"),
            terminal.printable(keyboard.typed),
        )

    batches = map(_announce, session.follow())
    with keyboard.listening():
        if terminal.out.is_terminal:
            dashboard.show(batches, status, session.position.is_silent)
        else:
            terminal.note(f"Recording to {recorder.path}. Enter sets a marker, Ctrl-C stops.")
            for _ in batches:
                pass


def _announce(events: list[Event]) -> list[Event]:
    # Only the readout's own console can print above it.
    console = terminal.out if terminal.out.is_terminal else terminal.err
    for event in events:
        if isinstance(event, Marker):
            console.print(terminal.printable(f"marker at {event.time_s:.1f} s  {event.note}"))
        elif isinstance(event, Gap):
            words = f"gap on {event.channel or 'all channels'} at {event.time_s:.1f} s"
            console.print(terminal.printable(f"{words}: {event.reason}"), style="yellow")
    return events
