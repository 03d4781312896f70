"""Models of what is wired to a board, at the level of pins and registers.

A module is named after the sensor or output that it serves. It has a class
`Model(wiring, options, signals)`, whose `play()`, if any, is called when the signals start.
"""
