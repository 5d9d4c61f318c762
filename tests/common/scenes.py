# SPDX-License-Identifier: MIT
"""The benchmark's scenes, for the benchmark and for the tests that borrow them."""

import hashlib
import json
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from launch import Driver, run
from PIL import Image


@dataclass
class Drawn:
    renderer: str
    frame_ms: float
    copy_ms: float
    start_ms: float
    peak_mib: float
    # When the timed frames began and ended, and how many they were.
    timed: tuple[float, float, int]
    messages: str
    pixels: bytes

    def picture(self) -> Image.Image:
        height = round((len(self.pixels) / 4 * 9 / 16) ** 0.5)
        return Image.frombytes("RGBA", (len(self.pixels) // 4 // height, height), self.pixels)

    def digest(self) -> str:
        return hashlib.sha256(self.pixels).hexdigest()


@dataclass
class Scenes:
    build: Path

    @property
    def program(self) -> Path:
        return self.build.resolve() / "tests" / "bench" / "bench-scene"

    def names(self, group: str = "") -> list[str]:
        """All of them, or those of the group "blended" or "workload"."""
        lines = (line.split() for line in run(self.program).stdout.splitlines())
        return [name for name, own_group, *_ in lines if group in ("", own_group)]

    def draw(
        self, driver: Driver, scene: str, *options: str, seconds: float = 0, picture: bool = False
    ) -> Drawn:
        with tempfile.NamedTemporaryFile() as file:
            options += (f"--picture={file.name}",) if picture else ()
            started = time.monotonic()
            done = driver.run(self.program, scene, f"--seconds={seconds}", *options)
            report = json.loads(done.stdout.splitlines()[-1])
            start, end, frames = report["timed"]
            return Drawn(
                renderer=report["renderer"],
                frame_ms=report["frame_ms"],
                copy_ms=report["copy_ms"],
                start_ms=(report["first_frame_at"] - started) * 1000,
                peak_mib=report["peak_kib"] / 1024,
                timed=(start, end, frames),
                messages=done.stderr,
                pixels=file.read(),
            )
