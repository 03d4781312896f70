"""Board files, building and flashing the firmware, serial ports and the board's logs."""
