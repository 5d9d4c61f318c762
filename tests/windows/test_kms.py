# SPDX-License-Identifier: MIT
"""GBM and KMS in a virtual machine. What is checked is its screen."""

import shlex
from pathlib import Path

import quadrants
import tap
from guest import guest
from servers import wait_for


def launched(build: Path, *command: str | Path) -> str:
    return shlex.join(map(str, (build / "blendpipe-run", *command)))


def test_a_dma_buf_reaches_the_screen(build: Path) -> None:
    with guest() as machine:
        machine.start(launched(build, build / "tests/windows/kms-client"))
        frame = int(machine.read_until("showing frame").split()[-1])
        screen = machine.screenshot()
        screen.save(build / "tests/windows/kms-client.png")
        assert screen == quadrants.picture(640, 480, frame), screen.getcolors()


def test_kmscube_shows_its_cube(build: Path) -> None:
    with guest() as machine:

        def shows_a_cube() -> bool:
            screen = machine.screenshot()
            screen.save(build / "tests/windows/kmscube.png")
            grey = all(abs(value - 128) <= 1 for value in screen.getpixel((0, 0)))
            return grey and len(set(screen.getdata())) > 1000

        machine.start(launched(build, "kmscube"))
        said = machine.read_until("renderer:")
        assert 'renderer: "blendpipe' in said, said
        wait_for("a shaded cube on grey", shows_a_cube)


if __name__ == "__main__":
    tap.main(globals())
