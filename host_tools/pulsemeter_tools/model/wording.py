"""Phrases that the terminal, the window, the report and JSON share."""

from collections.abc import Sequence

from pulsemeter.core import words


def word(names: Sequence[str], code: int) -> str:
    return names[code] if code < len(names) else f"code {code}"  # newer firmware may have more


def advised(state: str, advice: str) -> str:
    return state if state == "good" else f"{state}: {advice}"


def explain(code: int) -> str:
    """A state of quality, or the reason why a metric is withheld, with what to do about it."""
    return advised(word(words.STATES, code), word(words.ADVICE, code))


def without_advice(reason: str) -> str:
    return reason.partition(":")[0]


def minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))
