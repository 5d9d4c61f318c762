# SPDX-License-Identifier: MIT
"""The picture that quadrants.c draws."""

from PIL import Image


def picture(width: int, height: int, frame: int) -> Image.Image:
    image = Image.new("RGB", (width, height), (0, 0, 51))
    image.paste((200, 0, 51), (0, 0, width // 2, height))
    image.paste((0, frame, 151), (0, 0, width, height // 2))
    image.paste((200, frame, 151), (0, 0, width // 2, height // 2))
    return image
