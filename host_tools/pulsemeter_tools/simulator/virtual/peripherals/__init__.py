"""Stand-ins for what only some chips have.

Each module has a class `Peripheral(board)`. At every boot its `install(modules)` adds to the
firmware's modules whatever the board's chip offers.
"""
