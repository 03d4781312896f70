"""Bytes to tracks and events, and back: users' files, the wire, recordings and audio."""
