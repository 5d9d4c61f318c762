# SPDX-License-Identifier: MIT
"""Compiled shaders in Mesa's disk cache. Whatever happens to it, the picture is the same."""

import re
import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator

import applications
import tap
from launch import Driver, built_driver
from scenes import Scenes

# The header of the ELF note that holds a 20-byte build ID.
BUILD_ID_NOTE = b"\x04\0\0\0\x14\0\0\0\x03\0\0\0GNU\0"


def compiled(messages: str) -> int:
    counts = re.findall(r"fragment shaders compiled: (\d+)", messages)
    assert counts, messages
    return sum(map(int, counts))


def caching(driver: Driver, folder: Path) -> Driver:
    return driver.having(
        MESA_SHADER_CACHE_DISABLE="false",
        MESA_SHADER_CACHE_DIR=str(folder),
        BLENDPIPE_DEBUG="stats",
    )


@dataclass
class Cache:
    build: Path
    folder: Path
    driver: Driver
    digest: str = ""

    def compiles(self, driver: Driver | None = None) -> int:
        drawn = Scenes(self.build).draw(driver or self.driver, "video", "--area=0.05", picture=True)
        self.digest = self.digest or drawn.digest()
        assert drawn.digest() == self.digest, "the picture changed"
        return compiled(drawn.messages)

    def files(self) -> list[Path]:
        return [path for path in self.folder.rglob("*") if path.is_file()]


@contextmanager
def filled_cache(build: Path) -> Iterator[Cache]:
    with tempfile.TemporaryDirectory() as name:
        cache = Cache(build, Path(name), caching(built_driver(build), Path(name)))
        assert cache.compiles() > 0
        assert cache.compiles() == 0, "a second start compiled again"
        yield cache


def test_refined_code_is_stored_beside_its_draft(build: Path) -> None:
    """Each start refines what gets hot in it, so with a cache that must soon be nothing."""
    with tempfile.TemporaryDirectory() as name:
        driver, counts = caching(built_driver(build), Path(name)), []
        while len(counts) < 8 and 0 not in counts[1:]:
            said = Scenes(build).draw(driver, "volume", "--area=0.16", seconds=0.5).messages
            counts += map(int, re.findall(r"in the background compiled: (\d+)", said))
        assert counts[0] > 0 and counts[-1] == 0, counts


def expect_a_miss_after(build: Path, damage: Callable[[bytes], bytes]) -> None:
    with filled_cache(build) as cache:
        for path in cache.files():
            path.write_bytes(damage(path.read_bytes()))
        assert cache.compiles() > 0


def test_a_cut_cache_is_a_miss(build: Path) -> None:
    expect_a_miss_after(build, lambda data: data[: len(data) // 2])
    expect_a_miss_after(build, lambda data: b"")


def test_a_corrupt_cache_is_a_miss(build: Path) -> None:
    def flip_some_bits(data: bytes) -> bytes:
        return data[:100] + bytes(byte ^ (i % 61 == 0) for i, byte in enumerate(data[100:]))

    expect_a_miss_after(build, flip_some_bits)
    expect_a_miss_after(build, lambda data: b"\xff" * len(data))


def test_another_builds_cache_is_a_miss(build: Path) -> None:
    with filled_cache(build) as cache, tempfile.TemporaryDirectory() as name:
        launcher = Path(shutil.copy(build / "blendpipe-run", name))
        folder = shutil.copytree(build / "src/launcher/driver", Path(name) / "src/launcher/driver")
        other = replace(cache.driver, launcher=launcher)
        assert cache.compiles(other) == 0, "the same build in another place compiled again"

        (library,) = folder.glob("libgallium*")
        data = bytearray(library.read_bytes())
        data[data.index(BUILD_ID_NOTE) + len(BUILD_ID_NOTE)] ^= 1
        library.write_bytes(data)
        assert cache.compiles(other) > 0


def test_another_cpus_cache_is_a_miss(build: Path) -> None:
    with filled_cache(build) as cache:
        if "128 bits" in cache.driver.run("--check").stdout:
            raise tap.Skip("this CPU has only one instruction set")
        drawn = Scenes(build).draw(
            cache.driver.having(BLENDPIPE_ISA="sse2"), "video", "--area=0.05"
        )
        assert compiled(drawn.messages) > 0
        assert cache.compiles() == 0


def test_an_unwritable_cache_is_a_miss(build: Path) -> None:
    with filled_cache(build) as cache:
        # Not even root can make a folder inside a file.
        blocked = caching(cache.driver, cache.files()[0] / "folder")
        assert cache.compiles(blocked) > 0 and cache.compiles(blocked) > 0


def test_a_second_glmark2_compiles_nothing(build: Path) -> None:
    scenes = [f"--benchmark={name}" for name in ("desktop", "shading:shading=phong", "texture")]
    with tempfile.TemporaryDirectory() as name:
        driver = caching(built_driver(build), Path(name))
        first, second = (
            compiled(applications.glmark2(driver, "glmark2", "--validate", *scenes).stderr)
            for _ in range(2)
        )
        assert first > 0 and second == 0, (first, second)


if __name__ == "__main__":
    tap.main(globals())
