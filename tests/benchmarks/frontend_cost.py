"""What the meter shows behind a front end, by its filter, its wiring and its faults."""

from pulsemeter_tools.frontend.circuits import PRESETS
from tests.benchmarks.accuracy import print_pairs
from tests.support import scoring
from tests.support.frontend_model import VARIANTS, FrontEnd

GROUPS = ("still", "restless", "in bed", "moving")
PATHS = {
    "wide filter, analog": (FrontEnd(PRESETS["wide"]), "analog"),
    **{
        f"narrow filter, {wiring}": (FrontEnd(), wiring)
        for wiring in ("analog", "analog, equalized", "edges alone", "rising edges alone")
    },
    **{f"both outputs, {name}": (each, "both outputs") for name, each in VARIANTS.items()},
}


def main():
    sets = [name for group in GROUPS for name in scoring.scorer("live").GROUPS[group]]
    tables = {
        name: scoring.live_shares(scoring.live_rows(scoring.shown_behind(*path), sets))
        for name, path in PATHS.items()
    }
    print("Seconds with an RMSSD shown / wrong, then with a rate shown / wrong, in per cent.")
    print_pairs(tables, 0, "{:.0f} / {:.1f}")
    print_pairs(tables, 2, "{:.0f} / {:.1f}")


if __name__ == "__main__":
    main()
