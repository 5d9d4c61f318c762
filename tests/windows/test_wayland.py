# SPDX-License-Identifier: MIT
"""An EGL client under weston, both on blendpipe. What is checked is weston's screen."""

import subprocess
from pathlib import Path

import quadrants
import tap
from launch import built_driver, read_line
from servers import weston

# Width, height and damaged rows. weston places the window by its first size, the largest.
STEPS = [(500, 400, 400), (500, 400, 200), (65, 129, 129), (333, 217, 217), (333, 217, 108)]


def test_client_presents_resizes_and_damages(build: Path) -> None:
    driver = built_driver(build)
    with weston(driver, 800, 600, plain=True) as server:
        with driver.having(**server.settings).start(
            build / "tests/windows/wayland-client",
            *("egl", "500", "400"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as client:
            for frame, (width, height, rows) in enumerate(STEPS, 1):
                print(width, height, frame, rows, file=client.stdin, flush=True)
                read_line(client)
                screen = server.screenshot()
                shown = screen.crop(screen.getbbox())
                assert shown == quadrants.picture(width, height, frame), f"frame {frame}: {shown}"
        assert f"GL renderer: {driver.name}" in server.log(), server.log()


if __name__ == "__main__":
    tap.main(globals())
