"""How every Python peer is timed."""

import time
from collections.abc import Callable
from pathlib import Path

PROJECT = Path(__file__).parents[2]

# The seconds that one unit of work took, and a number that shows what it found.
Timing = tuple[float, float]


def timed(units: int, work: Callable[[], float]) -> Timing:
    began = time.perf_counter()
    result = work()
    return (time.perf_counter() - began) / units, result
