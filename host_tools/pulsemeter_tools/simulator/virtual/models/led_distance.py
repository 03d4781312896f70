"""The LED pair facing a plate, which the signal moves from 10 mm away to 50."""

from . import led_led


class Model(led_led.Model):
    def echo_na(self, time_ns: int) -> float:
        distance_mm = 10 + 40 * (self.signal.value(time_ns) if self.signal else 0)
        # Light falls with the square of the way, which starts inside the LEDs.
        return self.skin_na * (25 / (distance_mm + 5)) ** 2
