import json

import pytest

from pulsemeter_tools.board import config
from pulsemeter_tools.board.install import image
from pulsemeter_tools.board.install.build import build
from pulsemeter_tools.board.install.image import runtime, volume
from pulsemeter_tools.board.install.target import Choice, Target
from pulsemeter_tools.model.errors import PulsemeterError
from tests.support import boot_rom, error_of, pulsemeter
from tests.support.boot_rom import ARM, PICO_AREA, RISCV, RP2040, as_uf2, files_on, micropython

FILES = {"main.py": b"new", "lib/a/b.mpy": bytes(range(256)) * 40, "lib/empty.py": b""}
PICO2_AREA = slice(0x100000, 0x400000)


@pytest.fixture(scope="module")
def old_flash():
    return bytes(boot_rom.used_flash())


@pytest.fixture
def given(tmp_path):
    def read(data):
        (tmp_path / "in.uf2").write_bytes(data)
        return runtime.read(tmp_path / "in.uf2")

    return read


def after_loading(data, old_flash):
    flash = bytearray(old_flash)
    assert boot_rom.load(flash, data)
    return flash


def test_the_command_makes_a_meter_of_a_used_board(tmp_path, old_flash):
    (tmp_path / "in.uf2").write_bytes(micropython())
    result = pulsemeter("image", "in.uf2", "--channels", 1, "-o", "out.uf2", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "out.uf2\n")
    assert "erases the board's logs" in result.stderr
    assert files_on(old_flash) == {"main.py": b"old", "logs/0001.pml": b"old"}
    flash = after_loading((tmp_path / "out.uf2").read_bytes(), old_flash)
    assert flash.startswith(boot_rom.program())
    assert files_on(flash) == build(config.load("pico").with_channels(1), only_used=True)
    stored = json.loads(files_on(flash)["pulsemeter.json"])
    assert stored["sensors"] == {"analog": {"adc_pins": [26], "filter": "wide"}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["-o", "old.uf2"], "--force"), (["-o", "in.uf2", "--force"], "is the input")],
)
def test_no_file_is_lost(tmp_path, arguments, message):
    for name in ("in.uf2", "old.uf2"):
        (tmp_path / name).write_bytes(micropython())
    assert message in error_of(pulsemeter("image", "in.uf2", *arguments, cwd=tmp_path))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [micropython()] * 2


def test_naive_joins_fail_in_the_roms_loader(given, old_flash):
    sectors = volume.sectors(FILES, PICO_AREA.stop - PICO_AREA.start)
    sectors = {PICO_AREA.start + at: sector for at, sector in sectors.items()}
    end_to_end = micropython() + as_uf2(sectors)
    assert files_on(after_loading(end_to_end, old_flash)) == files_on(old_flash)
    unpadded = as_uf2({0: boot_rom.program()} | sectors)
    assert files_on(after_loading(unpadded, old_flash)) != FILES
    assert files_on(after_loading(image.joined(given(micropython()), FILES), old_flash)) == FILES


def test_a_directorys_blank_spare_block_is_erased_too(given, old_flash):
    size_bytes = PICO_AREA.stop - PICO_AREA.start
    # A directory that has just been split has one.
    growing = ({f"lib/{n:0200}": b"" for n in range(count)} for count in range(1, 30))
    files = next(f for f in growing if b"\xff" * 4096 in volume.sectors(f, size_bytes).values())
    assert files_on(after_loading(image.joined(given(micropython()), files), old_flash)) == files


def test_micropython_can_write_to_it_and_knows_its_disk_version(given, old_flash):
    flash = after_loading(image.joined(given(micropython()), FILES), old_flash)
    area = flash[PICO_AREA]
    mounted = boot_rom.mounted(area)
    assert mounted.fs_stat().disk_version == 0x0002_0001
    mounted.mkdir("logs")
    added = {"logs/0002.pml": bytes(900_000), "main.py": b"newer"}
    for name, data in added.items():
        with mounted.open(name, "wb") as file:
            file.write(data)
    assert files_on(area, slice(None)) == FILES | added


@pytest.mark.parametrize(("family", "mpy"), [(ARM, 0x1F06), (RISCV, 0x2F06)])
def test_an_rp2350s_image_keeps_its_family_and_its_leading_block(given, family, mpy):
    pico2 = given(micropython(family, board="pico2", area=PICO2_AREA))
    assert (pico2.target.chip, pico2.target.mpy) == ("rp2350", mpy)
    data, flash = image.joined(pico2, FILES), bytearray(PICO2_AREA.stop)
    assert data.startswith(boot_rom.E10_BLOCK)
    assert not boot_rom.load(flash, data, "rp2040")
    assert boot_rom.load(flash, data, "rp2350")
    assert files_on(flash, PICO2_AREA) == FILES


@pytest.mark.parametrize(
    ("family", "board"), [(RP2040, "pico"), (RP2040, "pico_w"), (ARM, "pico2"), (ARM, "pico2_w")]
)
def test_the_board_and_the_place_of_its_files_come_from_the_image(given, family, board):
    area = slice(0x12C000, 0x200000)
    chosen, data = image.make(given(micropython(family, board=board, area=area)), Choice(), print)
    assert chosen == config.load(board)
    flash = bytearray(0x400000)
    assert boot_rom.load(flash, data, chosen.config["chip"])
    assert json.loads(files_on(flash, area)["pulsemeter.json"]) == chosen.config


def test_the_files_that_an_image_holds_are_replaced_with_a_warning(given):
    warned = []
    _, fresh = image.make(given(micropython()), Choice(), warned.append)
    assert given(fresh).meter().config == config.load("pico").config
    assert [text[:13] for text in warned] == ["before 1.26.1"]
    filled = given(image.joined(given(micropython()), FILES))
    assert (filled.files(), filled.meter()) == (FILES, None)
    assert image.make(filled, Choice(), warned.append)[1] == fresh
    assert "holds files already" in warned[-1]


def test_a_micropython_newer_than_the_compiler_gets_source(given):
    warned, newer = [], given(micropython(version="v9.0.0-preview.12.gabc"))
    assert newer.target == Target(version=(9, 0, 0), mpy=0)
    _, data = image.make(newer, Choice(), warned.append)
    assert "lib/pulsemeter/meter.py" in given(data).files()
    assert "upgrade mpy-cross" in warned[0]


@pytest.mark.parametrize(
    ("about", "choice", "message"),
    [
        ({"version": "v1.24.1"}, {}, "1.24.1. Install MicroPython 1.25 or later"),
        ({}, {"board": "pico2"}, "pico2 is for an rp2350"),
        ({}, {"board": "esp32"}, "esp32 is for an esp32"),
        ({}, {"board": "pico_w"}, "for a Raspberry Pi Pico, and --board for a .* Pico W"),
        ({"board": "pico_w"}, {"board": "pico"}, "Pico W, and --board"),
        ({"banner": b"; Gizmo with RP2040\0"}, {}, "no board file knows 'Gizmo with RP2040'"),
        ({}, {"channels": 3}, "has pins for 2"),
        ({"area": slice(0x1F0000, 0x200000)}, {}, "64 KiB for files, which is too little"),
    ],
)
def test_what_cannot_work_is_refused(given, about, choice, message):
    with pytest.raises(PulsemeterError, match=rf"in\.uf2.*{message}"):
        image.make(given(micropython(**about)), Choice(**choice), print)


def test_a_board_file_of_ones_own_fits_unless_it_needs_a_radio(given, tmp_path):
    path, pico = tmp_path / "mine.toml", given(micropython())
    path.write_text('extends = "pico_w"\nname = "Mine"\n')
    assert image.make(pico, Choice(str(path)), print)[0].config["name"] == "Mine"
    path.write_text('extends = "pico_w"\n[outputs.ble]\nenabled = true\n')
    with pytest.raises(PulsemeterError, match="with Bluetooth"):
        image.make(pico, Choice(str(path)), print)
