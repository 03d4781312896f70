"""What the states of `codes` are called, for people and for JSON, and the advice for each."""

from pulsemeter.core.codes import IRREGULAR

# Indexed by quality or reason.
STATES = (
    "no contact",
    "settling",
    "weak",
    "clipping",
    "mains hum",
    "movement",
    "irregular",
    "good",
    "too short",
    "too gappy",
    "undefined",
    "noisy",
    "out of range",
    "flicker",
    "no waveform",
    "fair",
)
ADVICE = (
    "put the sensor on a fingertip or ear lobe",
    "hold still for a few seconds",
    "warm the skin, or press more lightly",
    "check the wires, or turn the gain down",
    "shade the sensor and check its ground wire",
    "rest the hand and hold still",
    "rest, check the fit, and measure again",
    "keep still",
    "it takes 10 beats, or 40+ if they vary much",
    "too many beats were rejected: hold still",
    "there is no variation to compare",
    "hold still, and warm the skin",
    "a pulse must be 24 to 250 a minute",
    "shade the sensor from lamps",
    "timing noise was not checked",
    "gaps, or many beats left out: hold still",
)
LEFT_OUT = "is left out until it has a pulse of its own"
SPECTRUM_TOO_SHORT = "too short: it takes 4 min"


def title(state: int) -> str:
    """For people. A `quality` in JSON is one of `STATES`."""
    return "irregular rhythm" if state == IRREGULAR else STATES[state]
