"""How every benchmark measures time and memory."""

import time
import tracemalloc


def best_time(work, repeats=3):
    """The shortest of some runs in seconds, after one that warms caches and compiles."""
    work()
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def peak_mb(work):
    """The most memory that one warm run holds at a time, as Python and NumPy allocate it."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
