# SPDX-License-Identifier: MIT
"""The checked-in results of a run: how many pass, and each that does not, with its reason."""

from dataclasses import dataclass, field
from pathlib import Path

from execute import Outcome

FOLDER = Path(__file__).resolve().parent / "expected"
UNEXPLAINED = "UNEXPLAINED"
HEADER = "# status<tab>test<tab>reason. Every other test must pass. See docs/testing.md.\n"


@dataclass
class Expectations:
    passes: int = 0
    # The status and the reason, by name.
    exceptions: dict[str, tuple[str, str]] = field(default_factory=dict)

    def objection(self, name: str, status: str) -> str:
        expected, reason = self.exceptions.get(name, ("pass", ""))
        if status != expected:
            return f"{status}, expected {expected}"
        if status != "pass" and reason in ("", UNEXPLAINED):
            return f"{status}, and the list gives no reason"
        return ""


def load(run: str) -> Expectations:
    expectations, path = Expectations(), FOLDER / f"{run}.txt"
    for line in path.read_text().splitlines() if path.exists() else []:
        if line.startswith("passes\t"):
            expectations.passes = int(line.split()[1])
        elif not line.startswith("#"):
            status, name, reason = (line + "\t").split("\t")[:3]
            expectations.exceptions[name] = (status, reason)
    return expectations


def count_passes(outcomes: dict[str, Outcome]) -> int:
    return sum(list(outcome.statuses.values()).count("pass") for outcome in outcomes.values())


def rewrite(run: str, outcomes: dict[str, Outcome]) -> None:
    """Keeps the reasons that still apply. A skip's reason is what the test said."""
    old = load(run).exceptions
    lines = [HEADER, f"passes\t{count_passes(outcomes)}\n"]
    for _, outcome in sorted(outcomes.items()):
        last_words = " ".join(outcome.output.strip().rpartition("\n")[2].split())
        for name, status in outcome.statuses.items():
            old_status, reason = old.get(name, ("", ""))
            if old_status != status:
                reason = (last_words or "skips silently") if status == "skip" else UNEXPLAINED
            if status != "pass":
                lines.append(f"{status}\t{name}\t{reason}\n")
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{run}.txt").write_text("".join(lines))
