"""A pulse on an audio carrier, and WAV files of one."""
