"""What the layers hand each other: tracks, events, errors and their words."""
