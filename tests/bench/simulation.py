# SPDX-License-Identifier: MIT
"""Schedules the tasks of a trace (BLENDPIPE_DEBUG=trace) on as many cores as there were threads.

Each task and each stretch of the calling thread takes the CPU time that was measured. The rules are
those of src/host/bp_queue.c. Memory bandwidth, caches and contention for locks are not modelled.
"""

import heapq
import json
import math
from collections import deque
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

# Microseconds. A thread that has had no work for so long sleeps, and then takes so long to start.
SPIN = 60.0
WAKE = 50.0

CALLER = 0

Event = dict[str, Any]
# "chunk" or "job", and a ticket.
Name = tuple[str, int]


def read_trace(path: Path) -> list[Event]:
    return [json.loads(line.rstrip(",")) for line in path.read_text().splitlines()[1:]]


def ending_between(events: list[Event], start: float, end: float) -> list[Event]:
    """In seconds of the monotonic clock."""
    return [event for event in events if start < (event["ts"] + event["dur"]) / 1e6 <= end]


def name_in(event: Event) -> Name:
    kind = "job" if "job" in event["args"] else "chunk"
    return kind, event["args"][kind]


@dataclass
class Work:
    name: Name
    submission: Event
    tasks: list[float]
    # Of the tasks that no thread has taken. There are none until the work may begin.
    shares: list[deque[float]] = field(default_factory=list)
    runners: int = 0

    def is_open(self) -> bool:
        return any(self.shares) and not (self.submission["serial"] and self.runners)

    def begin(self, threads: int) -> None:
        count, shares = len(self.tasks), 1 if self.submission["serial"] else threads
        bounds = [count * share // shares for share in range(shares + 1)]
        self.shares = [deque(self.tasks[a:b]) for a, b in zip(bounds, bounds[1:])]

    def take(self, thread: int) -> float:
        """From the start of the thread's own share, or else from the end of the next."""
        shares = [self.shares[(thread + i) % len(self.shares)] for i in range(len(self.shares))]
        self.runners += 1
        return shares[0].popleft() if shares[0] else next(filter(None, shares)).pop()


@dataclass
class Prediction:
    """In microseconds."""

    elapsed: float
    serial: float
    in_tasks: float

    def gain(self) -> float:
        """Over the same tasks on one core, so that the cost of tracing them cancels out."""
        return (self.serial + self.in_tasks) / self.elapsed

    def divided_by(self, divisor: float) -> "Prediction":
        return Prediction(self.elapsed / divisor, self.serial / divisor, self.in_tasks / divisor)


class Simulation:
    def __init__(self, events: list[Event], threads: int) -> None:
        self.threads = threads
        self.program = deque(event for event in events if event["cat"] != "task")
        if len({event["tid"] for event in self.program}) > 1:
            raise ValueError("the trace has more than one calling thread")

        self.tasks: dict[Name, dict[int, float]] = {}
        for event in events:
            if event["cat"] == "task":
                self.tasks.setdefault(name_in(event), {})[event["args"]["task"]] = event["tdur"]

        # Submitted and not finished, oldest first.
        self.pending: dict[str, dict[int, Work]] = {"job": {}, "chunk": {}}
        self.now = 0.0
        self.agenda = [(0.0, CALLER)]
        self.idle_since = {thread: -math.inf for thread in range(1, threads)}
        self.running: dict[int, Work] = {}

    def is_done(self, kind: str, ticket: int, alone: bool = False) -> bool:
        pending = self.pending[kind]
        return ticket not in pending if alone else next(iter(pending), math.inf) > ticket

    def is_ready(self, work: Work) -> bool:
        said = work.submission
        return (
            self.is_done("chunk", said["after_chunks"])
            and self.is_done("job", said["after_jobs"])
            and all(self.is_done("job", ticket, alone=True) for ticket in said["needs"])
        )

    def wake(self, thread: int) -> None:
        has_slept = self.now - self.idle_since.pop(thread) > SPIN
        heapq.heappush(self.agenda, (self.now + WAKE * has_slept, thread))

    def call_workers(self, count: int) -> None:
        workers = [thread for thread in self.idle_since if thread != CALLER]
        for thread in sorted(workers, key=lambda thread: -self.idle_since[thread])[:count]:
            self.wake(thread)

    def begin(self, work: Work, calls: bool = True) -> None:
        work.begin(self.threads)
        if calls:
            self.call_workers(1 if work.submission["serial"] else len(work.tasks))

    def submit(self, event: Event) -> None:
        kind, ticket = name = name_in(event)
        tasks = [time for _, time in sorted(self.tasks.get(name, {0: 0.0}).items())]
        work = self.pending[kind][ticket] = Work(name, event["args"], tasks)
        if self.is_ready(work):
            self.begin(work, calls=not event["args"]["here"])

    def end_task(self, work: Work) -> None:
        work.runners -= 1
        if work.runners or any(work.shares):
            return
        del self.pending[work.name[0]][work.name[1]]
        for job in self.pending["job"].values():
            if not job.shares and self.is_ready(job):
                self.begin(job)
        if CALLER in self.idle_since:
            self.wake(CALLER)

    def run_program(self) -> bool:
        """True if the caller has to wait."""
        while self.program:
            event = self.program[0]
            if event["cat"] == "wait" and not self.is_done(*name_in(event), event["args"]["alone"]):
                return True
            self.program.popleft()
            if event["cat"] == "submit":
                self.submit(event)
            elif event["cat"] == "caller":
                heapq.heappush(self.agenda, (self.now + event["tdur"], CALLER))
                return False
        return True

    def find_work(self, thread: int) -> Work | None:
        last = math.inf
        if thread == CALLER and self.program:
            kind, ticket = name_in(self.program[0])
            last = ticket if kind == "job" else 0
        jobs = (job for ticket, job in self.pending["job"].items() if ticket <= last)
        offered = chain(jobs, self.pending["chunk"].values())
        return next((work for work in offered if work.is_open()), None)

    def take_turn(self, thread: int) -> None:
        work = self.running.pop(thread, None)
        if work:
            self.end_task(work)
        if not work or not work.is_open():
            if thread == CALLER and not self.run_program():
                return
            work = self.find_work(thread)
        if work:
            self.running[thread] = work
            heapq.heappush(self.agenda, (self.now + work.take(thread), thread))
        else:
            self.idle_since[thread] = self.now

    def run(self) -> Prediction:
        serial = sum(event["tdur"] for event in self.program if event["cat"] == "caller")
        elapsed = 0.0
        while self.agenda:
            self.now, thread = heapq.heappop(self.agenda)
            if thread == CALLER or thread in self.running:
                elapsed = self.now
            self.take_turn(thread)
        if self.program or any(self.pending.values()):
            raise ValueError("the trace waits for work that never ends")
        return Prediction(elapsed, serial, sum(sum(t.values()) for t in self.tasks.values()))


def simulate(events: list[Event], threads: int) -> Prediction:
    return Simulation(events, threads).run()
