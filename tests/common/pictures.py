# SPDX-License-Identifier: MIT
"""Compares two drivers' pictures."""

from PIL import Image, ImageChops

# Rounding may differ in any pixel, and which primitive owns an edge in a few.
MEAN_STEPS = 1.0
FAR_STEPS = 8
FAR_SHARE = 0.004


def difference(first: Image.Image, second: Image.Image) -> str:
    """Empty if they look the same."""
    if first.size != second.size:
        return f"the sizes are {first.size} and {second.size}"
    counts = ImageChops.difference(first, second).histogram()
    total = sum(counts)
    mean = sum(index % 256 * count for index, count in enumerate(counts)) / total
    far = sum(count for index, count in enumerate(counts) if index % 256 > FAR_STEPS) / total
    if mean <= MEAN_STEPS and far <= FAR_SHARE:
        return ""
    return f"they differ by {mean:.2f} steps on average, and {far:.2%} by more than {FAR_STEPS}"
