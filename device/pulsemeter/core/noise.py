"""The test for noisy timing, from how much the pulses differ in shape.

Whatever changes a pulse's shape moves its time too. So its distance from the pulses before it,
over their own gradient, is a time: its jitter. Jitter adds to RMSSD in quadrature.
"""

from pulsemeter.core.kernel import const, kernel, ptr16

JITTER_US = const(500)  # the unit of jitter; 0 stands for unknown, as it is for an edge
MOST_JITTER = const(63)

_UNITS_A_POINT = const(80)  # between the points of a shape
_MOST_DISTANCE = const(100000)  # which keeps the products inside 31 bits
GAIN_PCT = const(180)  # from jitter to the noise in a step between intervals; measured
_BEND_PCT = const(55)  # pure jitter gives steps and bends in the ratio of √6 to √20

# Some disturbances move a pulse further than its shape suggests. While they last, its jitter is
# multiplied for the noise estimate. With smaller gains, they raise an RMSSD that is still shown.
TREMOR_GAIN = const(3)
CLIPPING_GAIN = const(2)  # where the equalizer has rebuilt the peaks
GAIN_SHIFT = const(6)  # the detector passes the gain on in the bits above the jitter

# RMSSD is withheld when its excess is over both of these.
_MOST_EXCESS_US = const(9000)
_MOST_EXCESS_PCT = const(25)

# Noise has no order and is all quick, so it spoils HF and any pattern sooner than it does RMSSD.
PATTERN_SHARE = const(6)  # an excess of one part in so many of RMSSD

# The rate is withheld when the usual jitter is over either of these.
_RATE_JITTER_US = const(17000)
_RATE_JITTER_SHARE = const(30)


@kernel
def jitter_of(shape: ptr16, template: ptr16, points: int) -> int:
    """From 1 to MOST_JITTER."""
    point = distance = total = 0
    gradient = 1
    while point < points:
        off = shape[point] - template[point]
        total += off
        distance += off * off
        if point:
            off = template[point] - template[point - 1]
            gradient += off * off
        point += 1
    distance -= total * total // points  # a drifting baseline lifts all points, and moves nothing
    if distance > _MOST_DISTANCE:
        distance = _MOST_DISTANCE
    square = distance * _UNITS_A_POINT * _UNITS_A_POINT // gradient
    jitter = 1
    while jitter < MOST_JITTER and jitter * (jitter + 1) < square:  # the nearest root
        jitter += 1
    return jitter


def step_noise_us(jitter_us: int, bend_us: int) -> int:
    """What pulses with this RMS jitter add to a step between intervals.

    Noise makes the intervals zigzag, so smooth ones hold little of it, whatever the shapes say.
    """
    return min(jitter_us * GAIN_PCT, bend_us * _BEND_PCT) // 100


def excess_us(rmssd_us: int, noise_us: int) -> int:
    """By how much an RMSSD is likely to be too high.

    The plain difference in quadrature overshoots, as the noise is itself only an estimate.
    """
    rmssd, noise = rmssd_us >> 6, noise_us >> 6
    return rmssd_us * (256 * noise * noise // (rmssd * rmssd + noise * noise + 1)) >> 8


def is_noisy(rmssd_us: int, its_excess_us: int) -> bool:
    return its_excess_us > max(_MOST_EXCESS_US, rmssd_us * _MOST_EXCESS_PCT // 100)


def spoils_rate(jitter_us: int, interval_us: int) -> bool:
    """Whether pulses differ so much that they may be the steps of a walk, and not beats."""
    return jitter_us > min(_RATE_JITTER_US, interval_us // _RATE_JITTER_SHARE)
