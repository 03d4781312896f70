"""A number, or the reason why there is none."""

from pulsemeter.core import codes
from pulsemeter_tools.model.wording import explain

Outcome = float | str

TOO_GAPPY, UNDEFINED = explain(codes.TOO_GAPPY), explain(codes.UNDEFINED)


def split(outcomes: dict[str, Outcome]) -> tuple[dict[str, float | None], dict[str, str]]:
    """Numbers with None for what is withheld, and the reasons."""
    numbers = {key: None if isinstance(value, str) else value for key, value in outcomes.items()}
    return numbers, {key: value for key, value in outcomes.items() if isinstance(value, str)}
