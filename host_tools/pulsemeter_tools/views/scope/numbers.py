"""One channel's numbers, quality and advice."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from pulsemeter_tools.model import wording
from pulsemeter_tools.model.events import Reading
from pulsemeter_tools.views import dashboard, terminal
from pulsemeter_tools.views.scope import style

_WIDTH_PX = 360


def plain_label(look: str = "") -> QLabel:
    """Qt would take a note or a board's name that looks like HTML for HTML."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setStyleSheet(look)
    return label


class Numbers(QWidget):
    def __init__(self, letter: str) -> None:
        super().__init__()
        self.setFixedWidth(_WIDTH_PX)
        self.rate = plain_label(f"font-size: 26pt; color: {style.colour(letter)}")
        self.quality = plain_label()
        self.variability = plain_label(f"color: {style.INK}")
        self._shown: Reading | None = None
        layout = QVBoxLayout(self)
        for label in (self.rate, self.quality, self.variability):
            layout.addWidget(label)
        layout.addStretch()
        self._fill("– bpm", "waiting for a reading", style.FAINT, [])

    def draw(self, reading: Reading | None) -> None:
        """With no reading the old numbers go: they would pass for new ones."""
        if reading == self._shown:
            return
        self._shown = reading
        if reading is None:
            self._fill("– bpm", "no data", style.REJECTED, [])
            return
        rate, *rows = (dashboard.row(reading, i).plain for i in range(len(dashboard.ROWS)))
        good = reading.quality == "good"
        state = "good signal" if good else wording.advised(reading.quality, reading.advice)
        if reading.metrics.get("rate_bpm") is None:
            rate, rows = "– bpm", [rate] if good else []
        self._fill(rate, state, style.GOOD if good else style.REJECTED, rows)

    def _fill(self, rate: str, state: str, colour: str, rows: list[str]) -> None:
        self.rate.setText(rate)
        self.quality.setText(terminal.printable(state))
        self.quality.setStyleSheet(f"font-weight: bold; color: {colour}")
        self.variability.setText("\n".join(map(terminal.printable, rows)))
