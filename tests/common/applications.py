# SPDX-License-Identifier: MIT
"""Debian's programs on a chosen driver: their screens, and what their frames cost."""

import re
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

import pictures
from launch import Driver, Word, cpu_seconds, read_line
from PIL import Image, ImageGrab
from servers import Weston, wait_for, weston, x_server

SIZE = "1280x720"
SUPERTUX = f"/usr/games/supertux2 --renderer opengl -g {SIZE} --disable-sound --disable-music"
GTK_SCROLLING = "gtk4-demo --run=iconscroll"
WINDOW_SIZES = [(1500, 900), (1200, 800), (1100, 950), (1400, 700), (1000, 800)]
TIMED_FRAMES = 90

Box = tuple[int, int, int, int]


@dataclass
class Application:
    process: "subprocess.Popen[str]"
    display: str
    home: Path

    def frames(self) -> int:
        """Mesa's hidden HUD writes a line for each frame that OpenGL presents."""
        if self.process.poll() is not None:
            raise RuntimeError(f"{self.process.args!r} ended:\n{(self.home / 'log').read_text()}")
        path = self.home / "fps"
        return path.read_text().count("\n") if path.exists() else 0

    def draw(self, count: int) -> int:
        """Waits for at least so many more frames, and says how many there were."""
        start = self.frames()
        wait_for(f"{count} frames", lambda: self.frames() >= start + count)
        return self.frames() - start

    def steady_screen(self, restless: Box | None = None) -> Image.Image:
        screens: list[Image.Image] = []

        def is_steady() -> bool:
            self.draw(2)
            time.sleep(1)
            screens.append(ImageGrab.grab(xdisplay=self.display))
            if restless:
                screens[-1].paste(0, restless)
            detailed = len(set(screens[-1].getdata())) > 200
            return detailed and len(screens) > 1 and not pictures.difference(*screens[-2:])

        wait_for("a steady picture", is_steady)
        return screens[-1]


@contextmanager
def on_x11(driver: Driver, *command: Word) -> Iterator[Application]:
    with x_server(SIZE) as display, tempfile.TemporaryDirectory() as home:
        driver = driver.having(
            DISPLAY=display,
            HOME=home,
            XDG_CONFIG_HOME=home,
            XDG_DATA_HOME=home,
            DBUS_SESSION_BUS_ADDRESS="disabled:",
            ALSOFT_DRIVERS="null",
            SDL_VIDEODRIVER="x11",
            GDK_BACKEND="x11",
            GSK_RENDERER="gl",
            GTK_A11Y="none",
            GALLIUM_HUD="fps",
            GALLIUM_HUD_VISIBLE="false",
            GALLIUM_HUD_PERIOD="0",
            GALLIUM_HUD_DUMP_DIR=home,
        )
        with (Path(home) / "log").open("w") as log:
            with driver.start(*command, stdout=log, stderr=log) as process:
                yield Application(process, display, Path(home))


@contextmanager
def translucent_windows(build: Path, driver: Driver) -> Iterator["subprocess.Popen[str]"]:
    """Yields the last client, which counts the frames."""
    with ExitStack() as clients:
        for number, (width, height) in enumerate(WINDOW_SIZES):
            command = ("translucent", str(width), str(height), str(number * 35))
            client = clients.enter_context(
                driver.start(
                    build / "tests/windows/wayland-client", *command, stdout=subprocess.PIPE
                )
            )
            read_line(client)
        yield client


@contextmanager
def desktop(build: Path, driver: Driver) -> Iterator[tuple[Weston, "subprocess.Popen[str]"]]:
    """weston at 1080p with translucent windows."""
    with weston(driver, 1920, 1080) as server:
        with translucent_windows(build, driver.having(**server.settings)) as client:
            yield server, client


def compositor_cpu_ms(server: "subprocess.Popen[str]", client: "subprocess.Popen[str]") -> float:
    """A headless output never exceeds 60 Hz, so the cost of a frame is told by CPU time."""
    for _ in range(10):
        read_line(client)
    start = cpu_seconds(server)
    for _ in range(TIMED_FRAMES):
        read_line(client)
    return (cpu_seconds(server) - start) / TIMED_FRAMES * 1000


def weston_cpu_ms(build: Path, driver: Driver) -> float:
    with desktop(build, driver) as (server, client):
        return compositor_cpu_ms(server.process, client)


def x11_cpu_ms(driver: Driver, command: str) -> float:
    """The programs hold their own frame rates down too."""
    with on_x11(driver, *command.split()) as program:
        program.draw(40)
        start = cpu_seconds(program.process)
        frames = program.draw(TIMED_FRAMES)
        return (cpu_seconds(program.process) - start) / frames * 1000


def glmark2(driver: Driver, program: str, *options: str) -> "subprocess.CompletedProcess[str]":
    with x_server() as display:
        done = driver.having(DISPLAY=display).run(program, "--off-screen", *options)
    if not re.search(rf"GL_RENDERER:\s*{driver.name}", done.stdout):
        raise RuntimeError(f"{program} did not run on {driver.name}:\n{done.stdout}")
    return done


def glmark2_rates(driver: Driver, seconds: float) -> dict[str, float]:
    report = glmark2(driver, "glmark2", "-b", f":duration={seconds}").stdout
    scenes = re.findall(r"^(\[.*): FPS: \d+ FrameTime: ([\d.]+)", report, re.M)
    rates = {name: 1000 / float(milliseconds) for name, milliseconds in scenes}
    return {**rates, "mean": sum(rates.values()) / len(rates)}
