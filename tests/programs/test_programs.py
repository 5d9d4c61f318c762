# SPDX-License-Identifier: MIT
"""Real programs look the same on blendpipe as on llvmpipe. The screenshots stay in the build."""

from pathlib import Path
from typing import Callable

import applications
import pictures
import tap
from launch import Driver, Word, built_driver
from PIL import Image

# What llvmpipe reaches. glmark2 has no reference values for its other scenes.
GLMARK2_SUCCESSES = 27
GLMARK2_STILL = "effect2d:kernel=0,1,0;1,-3,1;0,1,0:duration=1000"

# Nothing moves in it. Without coins or enemies the game does not stop at a title card.
SUPERTUX_LEVEL = f"""
(supertux-level (version 3) (name "Still") (license "MIT")
  (sector (name "main")
    (ambient-light (color 0.9 0.85 1))
    (camera (mode "normal"))
    (background (speed 0) (z-pos -300) (image "images/background/antarctic/arctis2.png"))
    (background (speed 0) (z-pos 200) (image "images/background/misc/fog.png"))
    (decal (x 40) (y 100) (sprite "images/decal/forest/foresttree.png"))
    (decal (x 800) (y 150) (sprite "images/decal/halloween/spookytree1.png"))
    (decal (x 500) (y 450) (sprite "images/decal/explanations/billboard-star.png"))
    (spawnpoint (name "main") (x 32) (y 640))
    (tilemap (solid #t) (width 44) (height 25) (tiles {"0 " * 44 * 22 + "8 " * 44 + "14 " * 88}))))
"""


def compare_screens(build: Path, name: str, capture: Callable[[Driver], Image.Image]) -> None:
    screens = []
    for driver in ("blendpipe", "llvmpipe"):
        screens.append(capture(built_driver(build, driver)))
        screens[-1].save(build / "tests/programs" / f"{name}-{driver}.png")
    found = pictures.difference(*screens)
    assert not found, found


def compare_on_x11(
    build: Path, name: str, *command: Word, restless: applications.Box | None = None
) -> None:
    def capture(driver: Driver) -> Image.Image:
        with applications.on_x11(driver, *command) as application:
            return application.steady_screen(restless)

    compare_screens(build, name, capture)


def test_weston(build: Path) -> None:
    def capture(driver: Driver) -> Image.Image:
        with applications.desktop(build, driver) as (server, _):
            assert f"GL renderer: {driver.name}" in server.log(), server.log()
            return server.screenshot()

    compare_screens(build, "weston", capture)


def test_glmark2_validates(build: Path) -> None:
    for program in ("glmark2", "glmark2-es2"):
        report = applications.glmark2(built_driver(build), program, "--validate").stdout
        assert "Failure" not in report, report
        assert report.count("Validation: Success") >= GLMARK2_SUCCESSES, report


def test_glmark2_window(build: Path) -> None:
    for program in ("glmark2", "glmark2-es2"):
        compare_on_x11(build, program, program, "-b", GLMARK2_STILL)


def test_supertux(build: Path) -> None:
    level = build / "tests/programs/still.stl"
    level.write_text(SUPERTUX_LEVEL)
    compare_on_x11(build, "supertux", *applications.SUPERTUX.split(), level)


def test_gtk(build: Path) -> None:
    # The slowdown stops the spinners. One slider's knob still changes by the frame, on any driver.
    command = ("env", "GTK_SLOWDOWN=1000000", "gtk4-widget-factory")
    compare_on_x11(build, "gtk", *command, restless=(660, 200, 780, 245))


if __name__ == "__main__":
    tap.main(globals())
