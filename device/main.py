import sys

# A call takes its frame from the heap, searching from the start. Holding that start while the
# modules load leaves it clear for them, which saves a quarter of the processor's work.
room = [bytearray(20000 if getattr(sys, "platform", "") == "rp2" else 0)]

from pulsemeter import meter  # noqa: E402

meter.run(room.clear)
