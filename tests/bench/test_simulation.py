# SPDX-License-Identifier: MIT
"""The simulation gives what small schedules work out to, and understands the driver's traces."""

import tempfile
from pathlib import Path

import tap
from launch import built_driver
from scenes import Scenes
from simulation import WAKE, name_in, read_trace, simulate


def caller(time):
    return [{"cat": "caller", "tid": 1, "tdur": time, "args": {}}]


def work(kind, ticket, tasks, **said):
    said = {"after_chunks": 0, "after_jobs": 0, "needs": [], "serial": 0, "here": 0, **said}
    events = [{"cat": "submit", "tid": 1, "args": {kind: ticket, **said}}]
    for index, time in enumerate(tasks):
        events += [{"cat": "task", "tid": 2, "tdur": time, "args": {kind: ticket, "task": index}}]
    return events


def wait(kind, ticket, alone=0):
    return [{"cat": "wait", "tid": 1, "args": {kind: ticket, "alone": alone}}]


def expect(events, threads, elapsed):
    found = simulate(events, threads).elapsed
    assert found == elapsed, f"{found} with {threads} threads, expected {elapsed}"


def test_tasks_are_shared_after_the_serial_stretch(build):
    events = caller(300) + work("job", 1, [1000] * 16) + wait("job", 1) + caller(7)
    expect(events, 1, 300 + 16000 + 7)
    expect(events, 4, 300 + WAKE + 4000 + 7)
    expect(events, 64, 300 + WAKE + 1000 + 7)
    assert (simulate(events, 4).serial, simulate(events, 4).in_tasks) == (307, 16000)
    assert simulate(events, 4).gain() == 16307 / (300 + WAKE + 4000 + 7)


def test_idle_threads_take_from_the_far_end_of_a_share(build):
    expect(work("job", 1, [1, 1, 1, 1000, 900, 100]) + wait("job", 1), 2, WAKE + 1000)


def test_a_serial_job_uses_one_thread(build):
    expect(work("job", 1, [1000] * 4, serial=1) + wait("job", 1), 8, 4000)


def test_workers_run_beside_the_caller(build):
    expect(work("chunk", 1, [500]) + caller(1000) + wait("chunk", 1), 2, 1000)
    expect(work("chunk", 1, [500]) + wait("chunk", 1) + caller(1000), 2, 1500)


def test_a_job_waits_for_what_it_names_and_no_more(build):
    first = work("chunk", 1, [3000]) + work("job", 1, [2000]) + work("job", 2, [1000])
    for said, start in (
        ({}, 0),
        ({"needs": [2]}, 1000),
        ({"after_jobs": 2}, 2000),
        ({"after_chunks": 1}, 3000),
    ):
        events = first + work("job", 3, [5000], **said) + caller(4000) + wait("job", 3)
        expect(events, 8, WAKE + start + 5000 + WAKE)


def test_a_wait_for_one_job_passes_earlier_ones(build):
    first = work("job", 1, [2000]) + work("job", 2, [1000]) + caller(990)
    expect(first + wait("job", 2, alone=1) + caller(5000), 4, WAKE + 1000 + 5000)
    expect(first + wait("job", 2) + caller(5000), 4, WAKE + 2000 + WAKE + 5000)


def test_a_real_trace_keeps_the_dependencies_that_it_names(build):
    with tempfile.TemporaryDirectory() as folder:
        settings = {"BLENDPIPE_THREADS": "3", "BLENDPIPE_DEBUG": "trace,delays", "TMPDIR": folder}
        Scenes(build).draw(built_driver(build).having(**settings), "multisample", "--area=0.16")
        (path,) = Path(folder).glob("blendpipe-*.json")
        events = read_trace(path)

    tasks = [event for event in events if event["cat"] == "task"]
    submitted = {name_in(event): event["args"] for event in events if event["cat"] == "submit"}
    assert {"chunk", "tile", "resolve"} <= {task["name"] for task in tasks}
    assert any(said["needs"] for said in submitted.values())
    for task in tasks:
        said = submitted[name_in(task)]
        for other in tasks:
            kind, ticket = name_in(other)
            if ticket <= said[f"after_{kind}s"] or (kind == "job" and ticket in said["needs"]):
                assert other["ts"] + other["dur"] <= task["ts"], (task, other)

    one, three = simulate(events, 1), simulate(events, 3)
    assert abs(one.elapsed - one.serial - one.in_tasks) < 1
    assert one.elapsed / 3 <= three.elapsed < one.elapsed


if __name__ == "__main__":
    tap.main(globals())
