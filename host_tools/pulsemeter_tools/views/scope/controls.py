"""The buttons: record and marker for a live source, pause and speed for a file."""

from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QPushButton, QWidget

from pulsemeter_tools.formats.recording.writer import Recorder, default_path
from pulsemeter_tools.live.keyboard import LONGEST_NOTE
from pulsemeter_tools.live.replay import Replay
from pulsemeter_tools.live.session import Session
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.views import dashboard, terminal
from pulsemeter_tools.views.scope import style
from pulsemeter_tools.views.scope.numbers import plain_label

_SPEEDS = (1, 2, 5, 20)


def _lay_out(bar: QWidget, *widgets: QWidget) -> None:
    layout = QHBoxLayout(bar)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, stretch=widget is widgets[-1])


class LiveControls(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._recorder: Recorder | None = None
        self.record, self.marker = QPushButton("Record"), QPushButton("Marker")
        self.note = QLineEdit(placeholderText="note for the marker", maxLength=LONGEST_NOTE)
        self.note.setMinimumWidth(260)
        self.state = plain_label()
        _lay_out(self, self.record, self.marker, self.note, self.state)
        self.setFocusProxy(self.note)
        self.record.clicked.connect(self._toggle)
        self.marker.clicked.connect(self._mark)
        self.note.returnPressed.connect(self._mark)

    def _toggle(self) -> None:
        # No dialog: the moment that is worth recording does not wait for a name.
        try:
            if self._recorder:
                self._session.stop_recording()
            else:
                self._recorder = self._session.start_recording(default_path().absolute())
        except PulsemeterError as error:
            self._say(str(error), style.REJECTED)
        self.note.setFocus()
        self.draw()

    def _mark(self) -> None:
        self._session.mark(self.note.text().strip())
        self.note.clear()

    def draw(self) -> None:
        recorder = self._recorder
        if recorder and recorder is self._session.recorder:
            self._say(
                f"Recording {recorder.path.name}   {dashboard.extent(recorder)}", style.REJECTED
            )
        elif recorder:
            self._recorder = None
            self._finish(recorder)
        self.record.setText("Stop" if self._recorder else "Record")
        self.setEnabled(self._session.running)

    def _finish(self, recorder: Recorder) -> None:
        if recorder.size_bytes:
            print(recorder.path, flush=True)
        if failure := self._session.recording_failure:
            self._say(str(failure), style.REJECTED)
        elif recorder.size_bytes:
            self._say(f"Saved {recorder.path}   {dashboard.extent(recorder)}", style.INK)
        else:
            self._say("No data came, so there is no file", style.INK)

    def _say(self, words: str, colour: str) -> None:
        if (words := terminal.printable(words)) != self.state.text():
            self.state.setText(words)
            self.state.setStyleSheet(f"color: {colour}")


class ReplayControls(QWidget):
    def __init__(self, session: Session, replay: Replay) -> None:
        super().__init__()
        self._session, self._replay = session, replay
        self.pause, self.speed = QPushButton("Pause"), QComboBox()
        self.pause.setCheckable(True)
        self.speed.addItems([f"{speed}×" for speed in _SPEEDS])
        _lay_out(self, self.pause, self.speed, QWidget())
        self.setFocusProxy(self.pause)
        self.pause.toggled.connect(self.draw)
        self.speed.currentIndexChanged.connect(self.draw)

    def draw(self) -> None:
        self._replay.speed = 0 if self.pause.isChecked() else _SPEEDS[self.speed.currentIndex()]
        self.setEnabled(self._session.running)
