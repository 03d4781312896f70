"""Part values as people write them: 4k7, 68n, 2.2uF, 1 MΩ, 3V3."""

import math
import re
import unicodedata
from dataclasses import dataclass

from pulsemeter_tools.model.errors import PulsemeterError

_POWERS = {"p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0, "k": 3, "meg": 6, "g": 9}
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")
_E12 = (10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82, 100)


@dataclass(frozen=True)
class Quantity:
    """The range is wide, yet catches a forgotten prefix, or `1m` typed for a megohm."""

    unit: str
    spellings: str  # a regular expression
    lowest: float
    highest: float
    examples: str

    def parse(self, text: str, name: str) -> float:
        value = self._read(unicodedata.normalize("NFKC", text).strip())
        if value is None:
            raise PulsemeterError(f"{name}: cannot read {text!r}. Write it like {self.examples}")
        if not self.lowest <= value <= self.highest:
            raise PulsemeterError(
                f"{name}: {text!r} is {self.show(value)}, outside {self.show(self.lowest)} to "
                f"{self.show(self.highest)}. Write it like {self.examples}"
            )
        return value

    def show(self, value: float) -> str:
        return with_prefix(value, self.unit)

    def _read(self, text: str) -> float | None:
        prefix = "meg|[pnuμmkg]"
        plain = rf"(\d+\.?\d*|\.\d+)(?:e([+-]?\d{{1,2}}))?\s*({prefix}|)\s*(?:{self.spellings})?"
        inline = rf"(\d+)(?:({prefix})|{self.spellings})(\d+)\s*(?:{self.spellings})?"
        if _THOUSANDS.match(text):
            return None  # 4,700 is either 4.7 or 4700
        if match := re.fullmatch(plain, text.replace(",", "."), re.IGNORECASE):
            return float(f"{match[1]}e{int(match[2] or 0) + _power(match[3])}")
        if match := re.fullmatch(inline, text, re.IGNORECASE):
            return float(f"{match[1]}.{match[3]}e{_power(match[2] or '')}")
        return None


OHMS = Quantity("Ω", "ohms?|Ω|R", 1, 1e10, "470, 4k7 or 1M")
FARADS = Quantity("F", "farads?|F", 1e-13, 5e-3, "100p, 68n or 2.2uF")
VOLTS = Quantity("V", "volts?|V", 0.5, 50, "5, 3.3V or 3V3")
AMPS = Quantity("A", "amps?|A", 1e-5, 0.5, "20mA")


def _power(prefix: str) -> int:
    return 6 if prefix == "M" else _POWERS[prefix.lower()]


def with_prefix(value: float, unit: str) -> str:
    """Three significant figures."""
    power = int(f"{value:.2e}".partition("e")[2] or 0) // 3 * 3
    if power not in _PREFIXES:
        return f"{value:.3g} {unit}"
    return f"{value / 10**power:.3g} {_PREFIXES[power]}{unit}"


def next_e12(value: float) -> float:
    """The smallest common value that is not below this one."""
    power = math.floor(math.log10(value)) - 1
    return next(v for step in _E12 if (v := float(f"{step}e{power}")) >= value * (1 - 1e-9))
