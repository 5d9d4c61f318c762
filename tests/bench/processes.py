# SPDX-License-Identifier: MIT
"""Many processes that draw one scene over the same stretch of time."""

import subprocess
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from launch import Driver, read_line

Pool = list["subprocess.Popen[str]"]


@dataclass
class Throughput:
    """Frames of all processes, for each second of the clock and for each of CPU time."""

    rate: float
    cpu_rate: float


def draw_until(pool: Pool, deadline: float) -> tuple[float, float, float]:
    """All their frames, when the last one ended, and all their CPU time since they started."""
    for process in pool:
        print(deadline, file=process.stdin, flush=True)
    frames, ends, cpu = zip(*(map(float, read_line(process).split()) for process in pool))
    return sum(frames), max(ends), sum(cpu)


def cpu_seconds(pool: Pool) -> float:
    return draw_until(pool, 0)[2]


@contextmanager
def start(driver: Driver, program: Path, scene: str, count: int) -> Iterator[Pool]:
    # Or they would still be compiling in the background while they are timed.
    driver = driver.having(BLENDPIPE_JIT="always")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        pool = [
            stack.enter_context(driver.start(program, scene, "--serve", **pipes))
            for _ in range(count)
        ]
        draw_until(pool, 0)
        yield pool


def draw(pool: Pool, seconds: float) -> Throughput:
    cpu_before, begin = cpu_seconds(pool), time.monotonic()
    frames, end, cpu_after = draw_until(pool, begin + seconds)
    return Throughput(frames / (end - begin), frames / (cpu_after - cpu_before))


def idle_cpus(pool: Pool, seconds: float) -> float:
    """How many CPUs they keep busy while they have nothing to draw."""
    before = cpu_seconds(pool)
    time.sleep(seconds)
    return (cpu_seconds(pool) - before) / seconds
