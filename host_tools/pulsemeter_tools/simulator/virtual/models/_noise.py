"""Noise that is the same on every runtime."""


class Noise:
    def __init__(self) -> None:
        self._seed = 20100201

    def draw(self) -> float:
        """With a mean of 0 and a standard deviation of 1."""
        self._seed = self._seed * 48271 % 2147483647
        return (self._seed / 2147483647 - 0.5) * 3.464
