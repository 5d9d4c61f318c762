# SPDX-License-Identifier: MIT
"""Runs piglit's test programs under the launcher, within limits of time and memory."""

import json
import os
import queue
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from catalogue import PLATFORM, Run, Test
from launch import PIGLIT, SLOWDOWN
from servers import x_server

KEPT_LINES = 12
TIMED_OUT = 124


@dataclass
class Outcome:
    # By test name, or by "test@subtest": pass, skip, warn, fail, crash or timeout.
    statuses: dict[str, str]
    command: list[str]
    seconds: float
    output: str


def interpret(name: str, output: str, exit_status: int) -> dict[str, str]:
    whole, subtests = "fail", {}
    for line in output.splitlines():
        if line.startswith("PIGLIT:") and line.rstrip().endswith("}"):
            report = json.loads(line.removeprefix("PIGLIT:"), strict=False)
            whole = report.get("result", whole)
            for subtest, status in report.get("subtest", {}).items():
                subtests[f"{name}@{subtest.lower()}"] = status

    if exit_status == TIMED_OUT:
        whole = "timeout"
    elif exit_status < 0 or exit_status > 128:
        whole = "crash"
    elif exit_status:
        whole = "fail"
    # Like piglit, count a test by its subtests, unless they leave its failure untold.
    told = whole in ("pass", "skip") or whole in subtests.values()
    return subtests if subtests and told else {**subtests, name: whole}


def run_test(test: Test, run: Run, launcher: Path, environment: dict[str, str]) -> Outcome:
    if not Path(test.command[0]).exists():
        return Outcome({test.name: "skip"}, test.command, 0, "this piglit lacks the program")

    limits = ["prlimit", f"--as={run.gibibytes << 30}", "--core=0"]
    limits += ["timeout", "--foreground", "--kill-after=5", str(run.seconds * SLOWDOWN)]
    start = time.monotonic()
    done = subprocess.run(
        [*limits, str(launcher), *test.command],
        cwd=PIGLIT,
        env={**os.environ, **environment, **run.environment, **test.environment},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    said = (done.stdout + done.stderr).splitlines()
    return Outcome(
        statuses=interpret(test.name, done.stdout, done.returncode),
        command=test.command,
        seconds=round(time.monotonic() - start, 2),
        output="\n".join([line for line in said if not line.startswith("PIGLIT:")][-KEPT_LINES:]),
    )


def run_tests(
    tests: list[Test], run: Run, launcher: Path, driver: str, jobs: int
) -> Iterator[tuple[Test, Outcome]]:
    """Each job has its own X server, so that no test's window covers another's."""
    if not shutil.which("Xvfb"):
        raise SystemExit("Xvfb is not installed")
    with ExitStack() as stack:
        displays: queue.Queue[str] = queue.Queue()
        for _ in range(jobs):
            displays.put(stack.enter_context(x_server()))
        environment = {
            "MESA_LOADER_DRIVER_OVERRIDE": driver,
            "GALLIUM_DRIVER": driver,
            "MESA_SHADER_CACHE_DIR": stack.enter_context(tempfile.TemporaryDirectory()),
            "PIGLIT_PLATFORM": PLATFORM,
            "PIGLIT_SOURCE_DIR": str(PIGLIT),
        }

        def run_on_free_display(test: Test) -> tuple[Test, Outcome]:
            display = displays.get()
            try:
                return test, run_test(test, run, launcher, {**environment, "DISPLAY": display})
            finally:
                displays.put(display)

        pool = ThreadPoolExecutor(jobs)
        stack.callback(pool.shutdown, cancel_futures=True)
        yield from pool.map(run_on_free_display, tests)
