"""Recordings: a source's events, in chunks that each stand alone. docs/live.md has the format."""
