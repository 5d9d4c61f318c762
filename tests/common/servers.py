# SPDX-License-Identifier: MIT
"""Private display servers. As a program, runs a command under an X server."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from launch import Driver, background, read_line, run
from PIL import Image

PATIENCE_SECONDS = 120

WESTON_CONFIG = """\
[core]
idle-time=0
[shell]
panel-position=none
startup-animation=none
close-animation=none
{background}
[input-method]
path=
"""


def wait_for(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError(f"gave up waiting for {what}")
        time.sleep(0.1)


@contextmanager
def x_server(size: str = "1280x1024") -> Iterator[str]:
    """Yields the value for DISPLAY."""
    # The server's own GLX runs on the system's Mesa, which fails on a driver name that it lacks.
    command = ["env", "--unset=GALLIUM_DRIVER", "Xvfb", "-displayfd", "1", "-noreset"]
    command += ["-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with background(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        yield f":{read_line(server)}"


@dataclass
class Weston:
    process: "subprocess.Popen[str]"
    folder: Path

    @property
    def settings(self) -> dict[str, str]:
        return {"XDG_RUNTIME_DIR": str(self.folder), "WAYLAND_DISPLAY": "test"}

    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    def screenshot(self) -> Image.Image:
        settings = {**os.environ, **self.settings, "XDG_PICTURES_DIR": str(self.folder)}
        run("weston-screenshooter", env=settings, cwd=self.folder)
        (path,) = self.folder.glob("*.png")
        picture = Image.open(path).convert("RGB")
        path.unlink()
        return picture


@contextmanager
def weston(driver: Driver, width: int, height: int, plain: bool = False) -> Iterator[Weston]:
    """Composites through OpenGL, over weston's wallpaper or over plain black."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = WESTON_CONFIG.format(background="background-color=0xff000000" if plain else "")
        (folder / "weston.ini").write_text(config)
        command = "weston --backend=headless-backend.so --use-gl --debug --socket=test".split()
        command += [f"--width={width}", f"--height={height}", f"--config={folder}/weston.ini"]
        with (folder / "log").open("w") as log:
            with driver.having(XDG_RUNTIME_DIR=name).start(*command, stderr=log) as process:
                server = Weston(process, folder)
                wait_for("weston", lambda: process.poll() is not None or (folder / "test").exists())
                if process.poll() is not None:
                    raise RuntimeError(f"weston did not start:\n{server.log()}")
                yield server


if __name__ == "__main__":
    with x_server() as display:
        sys.exit(subprocess.call(sys.argv[1:], env={**os.environ, "DISPLAY": display}))
