# SPDX-License-Identifier: MIT
"""Compares two drivers' pictures.

Rounding may differ in any pixel, and an edge may lie a pixel off. Nothing may be missing: a colour
that differs by more than rounding must be one that the other picture has right beside it.
"""

from functools import reduce

from PIL import Image, ImageChops

MEAN_STEPS = 1.0
ROUNDING_STEPS = 8
EDGE_SHARE = 0.004
# The tip of a sliver may cover a pixel on one driver only.
LONE_PIXELS = 2

Place = tuple[int, int]


def around(place: Place) -> set[Place]:
    return {(place[0] + x, place[1] + y) for x in (-1, 0, 1) for y in (-1, 0, 1)}


def is_found_beside(place: Place, picture: Image.Image, other: Image.Image) -> bool:
    """Whether the pixel could be a mixture of the other picture's pixels around it."""
    x, y = place
    box = (max(x - 1, 0), max(y - 1, 0), min(x + 2, other.width), min(y + 2, other.height))
    bands = (band.tobytes() for band in other.crop(box).split())
    return all(
        min(band) - ROUNDING_STEPS <= value <= max(band) + ROUNDING_STEPS
        for value, band in zip(picture.crop((x, y, x + 1, y + 1)).tobytes(), bands)
    )


def difference(first: Image.Image, second: Image.Image) -> str:
    """Empty if they look the same."""
    if first.size != second.size:
        return f"the sizes are {first.size} and {second.size}"
    steps = ImageChops.difference(first, second)
    counts = steps.histogram()
    mean = sum(index % 256 * count for index, count in enumerate(counts)) / sum(counts)
    greatest = reduce(ImageChops.lighter, steps.split())
    far_count = sum(n for step, n in enumerate(greatest.histogram()) if step > ROUNDING_STEPS)
    share = far_count / (first.width * first.height)
    if mean > MEAN_STEPS or share > EDGE_SHARE:
        return f"they differ by {mean:.2f} steps on average, and {share:.2%} by more than rounding"
    if not share:
        return ""

    far = {
        (index % first.width, index // first.width)
        for index, step in enumerate(greatest.tobytes())
        if step > ROUNDING_STEPS
    }
    # On a busy background any colour is found nearby, but no edge is three pixels thick.
    if patches := [place for place in far if around(place) <= far]:
        return f"they differ in a whole patch around {min(patches)}"

    alone = {
        place
        for place in far
        if not (is_found_beside(place, first, second) and is_found_beside(place, second, first))
    }
    if len(alone) > LONE_PIXELS or any(len(around(place) & alone) > 1 for place in alone):
        return f"{len(alone)} pixels show what only one of them has, the first at {min(alone)}"
    return ""
