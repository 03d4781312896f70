"""Recordings: a source's events, in chunks that each stand alone. See docs/formats.md."""
