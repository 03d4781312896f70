"""What a board sends: the A/B lines and the frames of the X stream."""
