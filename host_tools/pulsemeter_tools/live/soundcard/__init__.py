"""A sound card as the sensor: the pulse rides on an audio carrier (after Nagy and Gingl)."""
