# SPDX-License-Identifier: MIT
"""The bar chart of speed-ups that the README shows."""

import math
from html import escape

from figures import Ratio

WIDTH, LEFT, RIGHT, TOP, ROW = 760, 110, 70, 66, 24
TICKS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float, color: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{color}"/>'


def draw(ratios: dict[str, Ratio], title: str, subtitle: str) -> str:
    """Bars start at 1x on a logarithmic axis, so a slower scene points left."""
    least = min(1, *(ratio.low for ratio in ratios.values()))
    most = max(2, *(ratio.high for ratio in ratios.values()))
    bottom = TOP + ROW * len(ratios)

    def x_of(value: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(value / least) / math.log(most / least)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 34}"'
        ' font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
        text(16, 26, title, 'font-size="16" font-weight="bold"'),
        text(16, 46, subtitle, 'font-size="12" fill="#666"'),
    ]
    for tick in (tick for tick in TICKS if tick <= most):
        parts.append(line(x_of(tick), TOP - 4, x_of(tick), bottom, "#ddd"))
        parts.append(text(x_of(tick), bottom + 18, f"{tick}×", 'text-anchor="middle" fill="#666"'))
    for row, (name, ratio) in enumerate(sorted(ratios.items(), key=lambda item: -item[1].middle)):
        y, (start, end) = TOP + ROW * row + ROW / 2, sorted((x_of(1), x_of(ratio.middle)))
        parts += [
            text(LEFT - 10, y + 4, name, 'text-anchor="end"'),
            f'<rect x="{start:.1f}" y="{y - 8}" width="{end - start:.1f}" height="16"'
            ' fill="#5b9bd5"/>',
            line(x_of(ratio.low), y, x_of(ratio.high), y, "#222"),
            text(max(x_of(ratio.high), end) + 6, y + 4, f"{ratio.middle:.1f}×"),
        ]
    return "\n".join([*parts, "</svg>\n"])
