"""Exact running sums, and a square root, in small integers."""

from pulsemeter.core.history import STEP_US
from pulsemeter.core.kernel import kernel


@kernel
def _small_root(square: int) -> int:
    guess = 32768  # above every root, so the guesses fall until they are right
    while guess > 0 and square // guess < guess:
        guess = (guess + square // guess) >> 1
    return guess


def root(square: int) -> int:
    """The square root to 15 bits, which keeps Newton's method among small integers."""
    shift = 0
    while square > 0x3FFFFFFF:
        square >>= 2
        shift += 1
    return (2 * _small_root(square) + 1) << shift >> 1  # the middle of what the lost bits held


def _root_us(squares: int, divisor: int) -> int:
    """Of squared steps over a divisor, to an eighth of a step. Large integers are slow."""
    whole = squares // divisor
    return root((whole << 6) + (squares % divisor << 6) // divisor) * STEP_US >> 3


class Sums:
    """Of some lengths in steps, and of their squares.

    With a value as 256 * high + low, its square has three parts, whose sums stay small integers.
    """

    def __init__(self) -> None:
        self.count = self.total = self._high = self._cross = self._low = 0

    def add(self, value: int, sign: int) -> None:
        """A sign of -1 takes the value out again."""
        high, low = value >> 8, value & 255
        self.count += sign
        self.total += sign * value
        self._high += sign * high * high
        self._cross += sign * high * low
        self._low += sign * low * low

    def mean_us(self) -> int:
        return self.total * STEP_US // max(self.count, 1)

    def rms_us(self) -> int:
        return _root_us(self.squares(), max(self.count, 1))

    def deviation_us(self, divisor: int) -> int:
        """The root of the summed squared distances from the mean, over `divisor`."""
        scatter = self.count * self.squares() - self.total * self.total
        return _root_us(scatter, self.count * divisor)

    def squares(self) -> int:
        return (self._high << 16) + (self._cross << 9) + self._low
