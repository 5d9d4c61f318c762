# SPDX-License-Identifier: MIT
"""Repeated measurements, their ratios, and tables of them."""

import statistics
from dataclasses import dataclass
from typing import Sequence


@dataclass
class Ratio:
    """Of two series measured in turn, so that each pair met the same machine."""

    middle: float
    low: float
    high: float

    @staticmethod
    def of(above: Sequence[float], below: Sequence[float]) -> "Ratio":
        ratios = [a / b for a, b in zip(above, below, strict=True)]
        return Ratio(statistics.median(ratios), min(ratios), max(ratios))

    def __str__(self) -> str:
        return f"{self.middle:.2f}x ({self.low:.2f}-{self.high:.2f})"


def least_in_each_round(series: Sequence[Sequence[float]]) -> list[float]:
    return [min(values) for values in zip(*series, strict=True)]


class Table:
    """Prints each row as it comes, in Markdown."""

    def __init__(self, title: str, *headings: str) -> None:
        self.widths = [max(len(heading), 11) for heading in headings]
        self.widths = [20 if "ratio" in h else w for h, w in zip(headings, self.widths)]
        print(f"\n{title}\n")
        self.row(*headings)
        self.row(*("-" * width for width in self.widths))

    def row(self, *cells: object) -> None:
        """A list of measurements is shown by its median."""
        values = [statistics.median(cell) if isinstance(cell, list) else cell for cell in cells]
        texts = [f"{value:.2f}" if isinstance(value, float) else str(value) for value in values]
        padded = [text.rjust(width) for text, width in zip(texts, self.widths)]
        print("|", " | ".join([texts[0].ljust(self.widths[0]), *padded[1:]]), "|", flush=True)
