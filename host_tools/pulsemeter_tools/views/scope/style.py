"""Colours that people with red-green colour blindness can tell apart (Okabe and Ito)."""

REJECTED = "#d55e00"
GOOD = "#007a58"
INK = "#333333"
FAINT = "#777777"
_CHANNELS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def colour(channel: str) -> str:
    return _CHANNELS[(ord(channel) - ord("A")) % len(_CHANNELS)]
