"""Which channels of a live source have had a pulse of their own."""

from collections import defaultdict, deque

import numpy as np

from pulsemeter_tools.analysis import echo
from pulsemeter_tools.model.events import Event, Info, Reading, Samples
from pulsemeter_tools.model.wording import split_fault

_DOUBT_S = 10  # of pulses unlike its neighbour's, for a channel that has echoed


class Usage:
    def __init__(self) -> None:
        self.proved: set[str] = set()
        self._known: set[str] = set()
        self._shares_adc = False
        self._doubts_s: dict[str, int] = defaultdict(int)
        self._blocks: dict[str, deque[Samples]] = defaultdict(deque)

    def take(self, event: Event) -> None:
        if isinstance(event, Info):
            self._shares_adc = event.settings.get("sensor") in ("analog", "comparator")
            # The board names a channel in a fault only if that channel has a pulse of its own.
            self.proved.update(each[0] for each in map(split_fault, event.faults) if each)
        elif isinstance(event, Samples):
            self._known.add(event.channel)
            blocks = self._blocks[event.channel]
            blocks.append(event)
            while abs(event.time_s - blocks[0].time_s) > echo.STRETCH_S:
                blocks.popleft()
        elif isinstance(event, Reading):
            self._known.add(event.channel)
            if event.channel not in self.proved and event.metrics.get("rate_bpm") is not None:
                self._weigh(event.channel)

    def shows(self, letter: str) -> bool:
        """Until some channel has a pulse, the first one gives the advice."""
        return letter in self.proved if self.proved else letter <= min(self._known, default=letter)

    def left_out(self) -> list[str]:
        return sorted(letter for letter in self._known if not self.shows(letter))

    def echoes(self, letter: str) -> bool:
        """Whether its last seconds only repeat the channel before it."""
        own, before = self._blocks[letter], self._blocks[chr(ord(letter) - 1)]
        originals = {(block.time_s, len(block.values)): block for block in before}
        pairs = [(b, of) for b in own if (of := originals.get((b.time_s, len(b.values))))]
        if not pairs:
            return False
        copy, original = np.hstack([(b.values, of.values) for b, of in pairs], dtype=float)
        return echo.is_echo(copy, original, own[-1].rate_hz)

    def _weigh(self, letter: str) -> None:
        if self._shares_adc and self.echoes(letter):
            self._doubts_s[letter] = _DOUBT_S
        elif self._doubts_s[letter]:
            self._doubts_s[letter] -= 1
        else:
            self.proved.add(letter)
