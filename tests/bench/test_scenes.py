# SPDX-License-Identifier: MIT
"""Whole frames: right beside llvmpipe's, and the same bits however they were computed."""

import re
from functools import cache
from pathlib import Path

import pictures
import tap
from launch import built_driver
from scenes import Drawn, Scenes

# A sixth of 1080p still has some hundred tiles, and partial ones at both edges.
SMALL = "--area=0.16"


def frames(
    build: Path, name: str = "blendpipe", group: str = "", **settings: str
) -> dict[str, Drawn]:
    scenes, driver = Scenes(build), built_driver(build, name).having(**settings)
    spellings = [(scene,) for scene in scenes.names(group)]
    toolkit = [(scene, "--toolkit") for scene in scenes.names("blended")]
    return {
        " ".join(spelling): scenes.draw(driver, spelling[0], SMALL, *spelling[1:], picture=True)
        for spelling in (*spellings, *toolkit)
    }


@cache
def usual_frames(build: Path) -> dict[str, Drawn]:
    return frames(build, BLENDPIPE_THREADS="2", BLENDPIPE_JIT="always")


def expect_same_bits(build: Path, group: str = "", **settings: str) -> None:
    usual = usual_frames(build)
    others = frames(build, "blendpipe", group, **{"BLENDPIPE_JIT": "always", **settings})
    differing = [scene for scene in others if usual[scene].digest() != others[scene].digest()]
    assert not differing, f"{settings} changes {', '.join(differing)}"


def test_frames_look_like_llvmpipes(build: Path) -> None:
    theirs = frames(build, "llvmpipe")
    found = {
        scene: pictures.difference(ours.picture(), theirs[scene].picture())
        for scene, ours in usual_frames(build).items()
    }
    assert not any(found.values()), {scene: text for scene, text in found.items() if text}


def test_same_bits_with_any_number_of_threads(build: Path) -> None:
    for count in ("1", "7", "64"):
        expect_same_bits(build, BLENDPIPE_THREADS=count)


def test_same_bits_with_random_delays(build: Path) -> None:
    for count in ("2", "7", "64"):
        expect_same_bits(build, BLENDPIPE_THREADS=count, BLENDPIPE_DEBUG="delays")


def test_same_bits_without_compiled_blending(build: Path) -> None:
    expect_same_bits(build, BLENDPIPE_JIT="never")


def test_same_bits_whenever_better_code_arrives(build: Path) -> None:
    expect_same_bits(build, BLENDPIPE_JIT="auto")


def test_same_bits_without_fast_paths(build: Path) -> None:
    expect_same_bits(build, BLENDPIPE_DEBUG="nofast")


def test_each_switch_keeps_the_bits(build: Path) -> None:
    listing = built_driver(build).having(BLENDPIPE_DEBUG="help").run("--check").stderr
    switches = sorted(set(re.findall(r"BLENDPIPE_DEBUG=(no\w+)", listing)))
    assert "nofast" in switches, listing
    for switch in switches:
        expect_same_bits(build, "blended", BLENDPIPE_DEBUG=switch)


def test_same_bits_on_avx2_and_avx512(build: Path) -> None:
    if "512 bits" not in next(iter(usual_frames(build).values())).renderer:
        raise tap.Skip("this CPU has no AVX-512")
    expect_same_bits(build, BLENDPIPE_ISA="avx2")


if __name__ == "__main__":
    tap.main(globals())
