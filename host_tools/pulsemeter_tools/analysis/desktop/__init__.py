"""The core's filters, three tests, HRV and spectrum again, independently and in floats."""
