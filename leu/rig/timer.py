"""Short waits. On Windows `time.monotonic` and all waits but `time.sleep` go in ticks of 15.6 ms.

So whatever is timed more finely than that reads `time.perf_counter`, and waits here or in `time.sleep`.
"""

import asyncio
import sys
import time
from concurrent.futures import ThreadPoolExecutor

MOMENT = 0.001  # seconds before one looks again
COARSE_WAITS = sys.platform == "win32"

_SLEEPERS = ThreadPoolExecutor(thread_name_prefix="timer")  # the loop's own may all be at other work


async def pause(seconds: float) -> None:
    """As `asyncio.sleep`, which on Windows is a tick late, or a tick early if a socket wakes the loop."""
    if COARSE_WAITS and seconds > 0:
        await asyncio.get_running_loop().run_in_executor(_SLEEPERS, time.sleep, seconds)
    else:
        await asyncio.sleep(seconds)
