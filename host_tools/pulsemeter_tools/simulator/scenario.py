"""A board, what is wired to it and what drives that, written out for any runtime to read."""

import json
import pkgutil
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from types import ModuleType

import numpy as np

from pulsemeter.meter import CONFIG_PATH
from pulsemeter_tools.board.config import BoardFile, merged
from pulsemeter_tools.board.config.values import Table
from pulsemeter_tools.board.install.build import SCRIPTS
from pulsemeter_tools.simulator.stimulus import Stimulus
from pulsemeter_tools.simulator.virtual import models, peripherals


@dataclass(frozen=True)
class Scenario:
    board: BoardFile
    stimuli: Sequence[Stimulus] = ()
    storage: Path | None = None  # the flash file system; by default a temporary one
    image: Path | None = None  # the UF2 file of the emulated chip
    limits: Table = field(default_factory=dict)  # to override the chip's
    ticks_origin_us: int = 2**30 - 10_000_000  # so that every run crosses a wrap
    open_pin_share: float = 0  # with more than 0, an analog pin with no signal echoes the last

    def __post_init__(self) -> None:
        # Given beats are exact. The waveform that goes with them is made up, and only for show.
        has_beats = any(each.edges_s is not None for each in self.stimuli)
        if has_beats and self.board.config["sensor"] == "comparator":
            config = merged(self.board.config, {"sensors": {"comparator": {"refine": False}}})
            object.__setattr__(self, "board", replace(self.board, config=config))

    def write(self, scratch: Path) -> Table:
        """Store the signals and the configuration, and describe it all in JSON's types."""
        config, chip = self.board.config, self.board.chip
        storage = self.storage or scratch / "flash"
        storage.mkdir(parents=True, exist_ok=True)
        (storage / CONFIG_PATH.lstrip("/")).write_text(json.dumps(config))
        runtime = next(iter(chip.runtimes))
        modelled = _names_in(models)
        parts = config["sensors"] | config["outputs"]
        if "analog" in parts:
            parts["analog"] = parts["analog"] | {"open_pin_share": self.open_pin_share}
        return {
            "chip": {
                "name": config["chip"],
                "pins": [*chip.pins, *chip.named_pins],
                "adc_pins": list(chip.adc_pins),
            },
            "runtime": runtime,
            "scripts": [str(path) for path in SCRIPTS[runtime]],
            "limits": asdict(chip.limits) | {"bluetooth": self.board.radio} | self.limits,
            "storage": str(storage.resolve()),
            "ticks_origin_us": self.ticks_origin_us,
            "peripherals": _names_in(peripherals),
            "models": {name: options for name, options in parts.items() if name in modelled},
            "signals": [
                _write_signal(stimulus, scratch / f"signal{index}")
                for index, stimulus in enumerate(self.stimuli)
            ],
        }


def _names_in(package: ModuleType) -> list[str]:
    return [module.name for module in pkgutil.iter_modules(package.__path__)]


def _write_signal(stimulus: Stimulus, path: Path) -> Table:
    stimulus.values.astype(np.float32).tofile(path)
    edges_s = stimulus.edges_s
    return {
        "path": str(path),
        "fs_hz": float(stimulus.fs_hz),
        "repeat": stimulus.repeat,
        "edges_ns": None if edges_s is None else np.rint(edges_s * 1e9).astype(int).tolist(),
        "more": stimulus.more,
    }
