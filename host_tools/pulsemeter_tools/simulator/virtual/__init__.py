"""The virtual board: stand-ins for what MicroPython offers the firmware, in simulated time.

This package also runs on MicroPython, away from the host tools. So it imports only relatively,
and only what MicroPython has.
"""
