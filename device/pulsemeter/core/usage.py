"""Which channels are worth showing. Most meters have one sensor, and so an open pin.

An open ADC pin keeps some charge from the pin that was read before it, and so may carry a late
copy of that one's waveform. The hearts of two people soon drift apart.
"""

from pulsemeter.core import codes
from pulsemeter.core.kernel import const, kernel, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.channel import Channel

_ZERO = const(0x20000000)  # as in `filters`; viper cannot read another module's constants
_MASK = const(255)
_SPAN = const(96)  # slopes: some three seconds
_ALIKE_PCT = const(88)
_PROOF_S = const(3)
_MOST_S = const(45)  # two people are not in step for so long


@kernel
def _agreement_pct(slopes: ptr32, at: int, others: ptr32, other_at: int) -> int:
    """How much of the one's movement goes the way of the other's."""
    alike = back = 0
    total = 100
    while back < _SPAN:
        slope = (slopes[(at - back) & _MASK] - _ZERO) >> 7
        size = slope if slope > 0 else 0 - slope
        total += size
        if slope ^ (others[(other_at - back) & _MASK] - _ZERO) >= 0:  # of one sign
            alike += size
        back += 1
    return alike // (total // 100)


class Usage:
    def __init__(self, channels: "list[Channel]", shares_adc: bool) -> None:
        self.in_use = bytearray(len(channels))  # whether each has had a pulse of its own
        self._channels = channels
        self._shares_adc = shares_adc
        self._own_s = bytearray(len(channels))  # seconds with one, less those as an echo

    def judge(self) -> None:
        """Call once a second."""
        in_use, own_s = self.in_use, self._own_s
        for index, channel in enumerate(self._channels):
            if channel.signal == codes.GOOD:
                may_echo = index and self._shares_adc and not channel.has_edges
                step = -1 if may_echo and self._echoes(index) else 1
                own_s[index] = max(0, min(own_s[index] + step, _MOST_S))
                if own_s[index] >= (_PROOF_S if may_echo else 1) or not own_s[index]:
                    in_use[index] = own_s[index] > 0
        if not own_s[0]:  # until some channel has a pulse, the first one gives the advice
            in_use[0] = not any(in_use[1:])

    def _echoes(self, index: int) -> bool:
        own, other = self._channels[index].slopes(), self._channels[index - 1].slopes()
        for lag in (0, 1):
            if (
                _agreement_pct(own.slopes, own.newest, other.slopes, other.newest - lag)
                > _ALIKE_PCT
            ):
                return True
        return False
