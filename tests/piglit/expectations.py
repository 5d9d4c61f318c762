# SPDX-License-Identifier: MIT
"""The checked-in results of a run: how many pass, and each that does not, with its reason."""

import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from execute import Outcome
from launch import run as run_program

FOLDER = Path(__file__).resolve().parent / "expected"
# The piglit that the lists in FOLDER itself are for. Another has a folder in it, named by its date.
BASE_PIGLIT = "20220119"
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


def own_path(run: str) -> Path:
    """Where the list for the installed piglit belongs."""
    query = ("dpkg-query", "--show", "piglit")
    package = run_program(*query, check=False).stdout if shutil.which(query[0]) else ""
    date = re.search(r"20\d{6}", package)
    return (FOLDER / date[0] if date and date[0] != BASE_PIGLIT else FOLDER) / f"{run}.txt"


def load(run: str) -> Expectations:
    expectations, path = Expectations(), own_path(run)
    if not path.exists():
        print(f"# there is no {path}, so this piglit is held to the list of {BASE_PIGLIT}'s")
        path = FOLDER / path.name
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
    path = own_path(run)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines))
