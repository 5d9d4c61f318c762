# SPDX-License-Identifier: MIT
"""Starts programs on a chosen driver."""

import os
import platform
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Iterator

Word = str | Path

# An emulator needs longer time limits.
SLOWDOWN = int(os.environ.get("BP_TEST_SLOWDOWN", "1"))
# Ends a hang. Nothing that works comes near it.
HANG_SECONDS = 600 * SLOWDOWN

PIGLIT = Path(os.environ.get("PIGLIT_BUILD_DIR", f"/usr/lib/{platform.machine()}-linux-gnu/piglit"))


@dataclass(frozen=True)
class Driver:
    name: str
    # Without a launcher, the driver is the system's.
    launcher: Path | None
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name if self.launcher else f"system {self.name}"

    def having(self, **settings: str) -> "Driver":
        return replace(self, settings={**self.settings, **settings})

    def command(self, words: tuple[Word, ...]) -> list[str]:
        return [str(word) for word in (self.launcher, *words) if word is not None]

    def environment(self) -> dict[str, str]:
        return {
            **os.environ,
            "LIBGL_ALWAYS_SOFTWARE": "1",
            "MESA_LOADER_DRIVER_OVERRIDE": self.name,
            "GALLIUM_DRIVER": self.name,
            "MESA_SHADER_CACHE_DISABLE": "true",
            **self.settings,
        }

    def run(self, *words: Word, **options: Any) -> "subprocess.CompletedProcess[str]":
        return run(*self.command(words), env=self.environment(), **options)

    @contextmanager
    def start(self, *words: Word, **options: Any) -> Iterator["subprocess.Popen[str]"]:
        with background(*self.command(words), env=self.environment(), **options) as process:
            yield process


def built_driver(build: Path, name: str = "blendpipe") -> Driver:
    return Driver(name, build.resolve() / "blendpipe-run")


def run(*words: Word, check: bool = True, **options: Any) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run(
        words, capture_output=True, text=True, errors="replace", timeout=HANG_SECONDS, **options
    )
    if check and done.returncode:
        command = " ".join(map(str, words))
        raise RuntimeError(f"{command} exits {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


@contextmanager
def background(*words: Word, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """The process is gone when the block ends."""
    with subprocess.Popen(words, text=True, errors="replace", **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def read_line(process: "subprocess.Popen[str]") -> str:
    line = process.stdout.readline() if process.stdout else ""
    if not line:
        raise RuntimeError(f"{process.args!r} ended with status {process.wait()}")
    return line.strip()


def cpu_seconds(process: "subprocess.Popen[str]") -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
