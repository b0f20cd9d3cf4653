"""The workloads on CPython.

Usage: workloads.py mainline | trees | cache | idle
"""

from __future__ import annotations

import gc
import sys
from time import perf_counter

SHORT_LAP = 10e-6

Tree = tuple["Tree | None", "Tree | None"]

# What a workload leaves alive goes here. Freeing it on return would be timed, and on no other
# runtime is it.
survivors: list[object] = []


class Stopwatch:
    """Times a run and its longest batch, as ../worker/src/stopwatch.rs does."""

    def __init__(self) -> None:
        self.start = self.lap_start = perf_counter()
        self.longest = 0.0
        self.batches_per_lap = self.batches_left = 1

    def lap(self) -> float:
        """End a batch and read the clock. Return the time since the last reading."""
        now = perf_counter()
        lap = now - self.lap_start
        self.longest = max(self.longest, lap)
        self.lap_start = now
        return lap

    def batch_done(self) -> None:
        """End a batch. Short ones share a reading of the clock."""
        self.batches_left -= 1
        if self.batches_left > 0:
            return
        lap = self.lap()
        if lap < SHORT_LAP:
            self.batches_per_lap *= 2
        elif lap > 4 * SHORT_LAP:
            self.batches_per_lap = 1
        self.batches_left = self.batches_per_lap

    def report(self, checksum: int) -> None:
        if self.batches_left < self.batches_per_lap:
            self.lap()
        print("seconds", perf_counter() - self.start)
        print("checksum", checksum)
        print("longest_batch", self.longest)


class Box:
    __slots__ = ("number",)

    def __init__(self, number: int) -> None:
        self.number = number


def tree(depth: int) -> Tree:
    if depth == 0:
        # Every `(None, None)` would be one shared constant.
        empty = None
        return (empty, empty)
    return (tree(depth - 1), tree(depth - 1))


def count(node: Tree) -> int:
    left, right = node
    if left is None or right is None:
        return 1
    return 1 + count(left) + count(right)


def mainline(watch: Stopwatch) -> int:
    boxes = []
    for first in range(0, 1_000_000, 1000):
        for number in range(first, first + 1000):
            boxes.append(Box(number))
        watch.lap()
    total = sum(box.number for box in boxes)
    watch.lap()
    del boxes
    watch.lap()
    for _ in range(10_000):
        for number in range(1000):
            Box(number)
        watch.lap()
    gc.collect()
    return total


def trees(watch: Stopwatch) -> int:
    kept = tree(18)
    survivors.append(kept)
    watch.batch_done()
    nodes = 0
    for depth in range(4, 19, 2):
        for _ in range(1 << (22 - depth)):
            nodes += count(tree(depth))
            watch.batch_done()
    nodes += count(kept)
    watch.batch_done()
    return nodes


def cache(watch: Stopwatch) -> int:
    side = 1024
    rows: list[list[tuple[int, Tree] | None]] = [[None] * side for _ in range(side)]
    survivors.append(rows)
    watch.batch_done()
    x = 1
    total = 0
    for _ in range(40_000):
        for _ in range(100):
            x ^= (x << 13) & 0xFFFF_FFFF
            x ^= x >> 17
            x ^= (x << 5) & 0xFFFF_FFFF
            key = x % (side * side)
            row = rows[key // side]
            if (evicted := row[key % side]) is not None:
                total += evicted[0] + count(evicted[1])
            row[key % side] = (key, tree(0))
            total += count(tree(2))
        watch.batch_done()
    return total


def idle(watch: Stopwatch) -> int:
    return 0


def main() -> None:
    workloads = {run.__name__: run for run in (mainline, trees, cache, idle)}
    if len(sys.argv) != 2 or sys.argv[1] not in workloads:
        sys.exit("usage: workloads.py mainline | trees | cache | idle")
    watch = Stopwatch()
    watch.report(workloads[sys.argv[1]](watch))


if __name__ == "__main__":
    main()
