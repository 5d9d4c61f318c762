# SPDX-License-Identifier: MIT
"""The comparison of pictures lets rounding and edges pass, and nothing that is missing."""

import random
from pathlib import Path

import pictures
import tap
from PIL import Image, ImageChops, ImageDraw, ImageFont

SIZE = (1280, 720)
INK = (230, 220, 90)
# A newer Pillow's default is smoothed, and its comma is too faint to count as missing.
FONT = getattr(ImageFont, "load_default_imagefont", ImageFont.load_default)()


def plain() -> Image.Image:
    return Image.new("RGB", SIZE, (40, 50, 70))


def noise(seed: int, steps: int) -> Image.Image:
    values = random.Random(seed).randbytes(SIZE[0] * SIZE[1] * 3)
    return Image.frombytes("RGB", SIZE, values.translate(bytes(i % steps for i in range(256))))


def with_box(picture: Image.Image, x: int, y: int, width: int, height: int) -> Image.Image:
    result = picture.copy()
    result.paste(INK, (x, y, x + width, y + height))
    return result


def with_text(text: str) -> Image.Image:
    picture = plain()
    for row in range(40):
        line = text if row == 20 else "the quick brown fox jumps over the lazy dog"
        ImageDraw.Draw(picture).text((10, row * 11), line, INK, FONT)
    return picture


def expect_same(first: Image.Image, second: Image.Image) -> None:
    assert first.tobytes() != second.tobytes()
    found = pictures.difference(first, second) or pictures.difference(second, first)
    assert not found, found


def expect_different(first: Image.Image, second: Image.Image) -> None:
    assert pictures.difference(first, second) and pictures.difference(second, first)


def test_rounding_passes(build: Path) -> None:
    picture = noise(1, 200)
    expect_same(picture, ImageChops.add(picture, noise(2, 2)))


def test_edges_one_pixel_off_pass(build: Path) -> None:
    expect_same(with_box(plain(), 9, 100, 300, 200), with_box(plain(), 10, 101, 300, 200))
    expect_same(with_box(plain(), 50, 100, 1, 200), with_box(plain(), 51, 100, 1, 200))


def test_another_share_of_an_edge_pixel_passes(build: Path) -> None:
    sharp = with_box(plain(), 100, 100, 300, 200)
    expect_same(sharp, Image.blend(sharp, with_box(plain(), 100, 100, 301, 200), 0.25))


def test_an_edge_two_pixels_off_fails(build: Path) -> None:
    expect_different(with_box(plain(), 100, 100, 30, 20), with_box(plain(), 100, 100, 32, 20))


def test_a_missing_sprite_fails(build: Path) -> None:
    for background in (plain(), noise(3, 256)):
        for x, y in ((0, 0), (600, 300), (SIZE[0] - 4, SIZE[1] - 4)):
            expect_different(background, with_box(background, x, y, 4, 4))


def test_a_missing_faint_sprite_fails(build: Path) -> None:
    expect_different(plain(), Image.blend(plain(), with_box(plain(), 600, 300, 4, 4), 0.06))


def test_a_missing_thin_line_fails(build: Path) -> None:
    expect_different(plain(), with_box(plain(), 600, 300, 2, 1))


def test_a_few_missing_points_fail(build: Path) -> None:
    dotted = plain()
    ImageDraw.Draw(dotted).point([(100, 100), (200, 300), (900, 50)], INK)
    expect_different(plain(), dotted)


def test_any_missing_glyph_fails(build: Path) -> None:
    text = "jumps, will it?"
    for index in (index for index, glyph in enumerate(text) if glyph != " "):
        expect_different(with_text(text), with_text(f"{text[:index]} {text[index + 1:]}"))


def test_a_tint_fails(build: Path) -> None:
    expect_different(plain(), ImageChops.add(plain(), Image.new("RGB", SIZE, (2, 2, 2))))


if __name__ == "__main__":
    tap.main(globals())
