"""An SSD1306 or SH1106 module: its command set, its RAM, and what the glass shows of that.

A command that the controller lacks is a fault, and RAM holds noise after every power-up.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interface import Table, Wiring
    from ..signals import Signal

WIDTH, HEIGHT = 128, 64
_MORE_CONTROL, _DATA = 0x80, 0x40
# The commands that take one more byte, with its value after a reset.
_SHARED = {0x81: 0x7F, 0xA8: 0x3F, 0xD3: 0, 0xD5: 0x80, 0xD9: 0x22, 0xDA: 0x12, 0xDB: 0x20}
_OWN = {"ssd1306": {0x20: 0x02, 0x8D: 0x10}, "sh1106": {0xAD: 0x8B}}
# Those that choose one of two by a bit: mirrored, all lit, inverted, on, upside down.
_SWITCHES = {0xA0: 1, 0xA4: 1, 0xA6: 1, 0xAE: 1, 0xC0: 8}


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self._wiring = wiring
        self._address = options["address"]
        self._controller = options["controller"]
        self._columns = 132 if self._controller == "sh1106" else WIDTH
        self.bytes_received = 0
        self.plug()

    def plug(self) -> None:
        self._power_up()
        self._wiring.plug_i2c(self._address, self)

    def pull(self) -> None:
        self._power_up()
        self._wiring.plug_i2c(self._address, None)

    def _power_up(self) -> None:
        self._ram = [
            bytearray((column * 151 + page * 59) % 251 for column in range(self._columns))
            for page in range(HEIGHT // 8)
        ]
        self._settings = dict(_SHARED)
        self._settings.update(_OWN[self._controller])
        self._switches = {command: False for command in _SWITCHES}  # noqa: C420
        self._page = self._column = self._start_line = self._unfinished = 0

    def read(self, count: int) -> bytes:
        return bytes([0 if self._switches[0xAE] else 0x40] * count)

    def write(self, data: bytes) -> None:
        self.bytes_received += 1 + len(data)
        at = 0
        while at < len(data):
            control = data[at]
            end = at + 2 if control & _MORE_CONTROL else len(data)
            if control & _DATA:
                self._store(data[at + 1 : end])
            else:
                for byte in data[at + 1 : end]:
                    self._obey(byte)
            at = end

    def _store(self, data: bytes) -> None:
        end = self._column + len(data)
        if end > self._columns or self._settings.get(0x20, 2) != 2:
            raise NotImplementedError("modules differ in what they do past the end of a page")
        self._ram[self._page][self._column : end] = data
        self._column = end

    def _obey(self, byte: int) -> None:
        if self._unfinished:
            self._settings[self._unfinished], self._unfinished = byte, 0
        elif byte < 0x10:
            self._column = self._column & 0xF0 | byte
        elif byte < 0x20:
            self._column = self._column & 0x0F | (byte & 15) << 4
        elif byte & 0xF8 == 0xB0:
            self._page = byte & 7
        elif byte & 0xC0 == 0x40:
            self._start_line = byte & 0x3F
        elif byte == 0xAD and self._switches[0xAE]:
            raise NotImplementedError("the converter may be set only while the panel is off")
        elif byte in self._settings:
            self._unfinished = byte
        else:
            self._flip(byte)

    def _flip(self, byte: int) -> None:
        for command, bit in _SWITCHES.items():
            if byte & ~bit == command:
                self._switches[command] = bool(byte & bit)
                return
        raise NotImplementedError("an %s has no command 0x%02X" % (self._controller, byte))

    @property
    def lit(self) -> bool:
        pumping = self._settings.get(0x8D) == 0x14 or self._settings.get(0xAD) == 0x8B
        return pumping and self._switches[0xAE]

    def pixels(self) -> list[list[bool]]:
        """As the eye sees them, from the top left."""
        return [[self.lit and self._pixel(x, y) for x in range(WIDTH)] for y in range(HEIGHT)]

    def _pixel(self, x: int, y: int) -> bool:
        # Modules have the glass turned round, so a picture is upright only if mirrored both ways.
        switches = self._switches
        column = (self._columns - WIDTH) // 2 + (x if switches[0xA0] else WIDTH - 1 - x)
        line = y if switches[0xC0] else HEIGHT - 1 - y
        if line > self._settings[0xA8]:
            return False
        line = (line + self._start_line + self._settings[0xD3]) % HEIGHT
        stored = bool(self._ram[line >> 3][column] >> (line & 7) & 1)
        return switches[0xA4] or stored != switches[0xA6]
