# SPDX-License-Identifier: MIT
"""Real programs as apitrace records them. Each is made on first use, and kept in the build."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import applications
from launch import Driver, built_driver, run
from servers import x_server

WRAPPERS = {"gl": "glxtrace.so", "egl": "egltrace.so"}

# The end of a recording may be cut short when its program is stopped.
SPARE_FRAMES = 3


@dataclass(frozen=True)
class Program:
    command: str
    frames: int = 120
    api: str = "gl"


def glmark2(scene: str) -> str:
    return f"glmark2 -s {applications.SIZE} -b {scene}:duration=600"


PROGRAMS = {
    "supertux": Program(applications.SUPERTUX),
    "neverball": Program("/usr/games/neverball --replay /usr/share/games/neverball/gui/demo1.nbr"),
    "mpv": Program(
        "mpv --no-config --vo=gpu --gpu-sw=yes --gpu-context=x11egl --untimed --scale=spline36"
        f" --geometry={applications.SIZE} av://lavfi:mandelbrot=size=854x480",
        frames=60,
        api="egl",
    ),
    "jellyfish": Program(glmark2("jellyfish")),
    "terrain": Program(glmark2("terrain"), frames=10),
}


def recording(build: Path, name: str) -> Path:
    """Made on llvmpipe, all of whose calls we take too."""
    program, path = PROGRAMS[name], build.resolve() / "recordings" / f"{name}.trace"
    if path.exists():
        return path

    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        whole, cut = Path(folder, "whole.trace"), Path(folder, "cut.trace")
        wrapper = next(Path("/usr/lib").glob(f"*/apitrace/wrappers/{WRAPPERS[program.api]}"))
        driver = built_driver(build, "llvmpipe").having(TRACE_FILE=str(whole))
        command = ("env", f"LD_PRELOAD={wrapper}", *program.command.split())
        with applications.on_x11(driver, *command) as application:
            while application.frames() < program.frames + SPARE_FRAMES:
                application.draw(1)
        run("apitrace", "trim", f"--frames=0-{program.frames - 1}", "-o", cut, whole)
        cut.rename(path)
    return path


def replay_seconds(build: Path, driver: Driver, name: str, warm: bool) -> float:
    """A whole replay with its start-up. A warm one follows one that fills the shader cache."""
    player = "eglretrace" if PROGRAMS[name].api == "egl" else "glretrace"
    path = recording(build, name)
    with x_server(applications.SIZE) as display, tempfile.TemporaryDirectory() as cache:
        driver = driver.having(
            DISPLAY=display, MESA_SHADER_CACHE_DIR=cache, MESA_SHADER_CACHE_DISABLE=str(not warm)
        )
        for _ in range(1 + warm):
            start = time.monotonic()
            report = driver.run(player, "--benchmark", path).stdout
            seconds = time.monotonic() - start
    if f"Rendered {PROGRAMS[name].frames} frames" not in report:
        raise RuntimeError(f"{name} did not replay whole on {driver.title}:\n{report}")
    return seconds
