"""The core's filters, HRV and spectrum again, independently and in floating point."""
