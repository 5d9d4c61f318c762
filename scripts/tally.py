# SPDX-License-Identifier: MIT
"""Prints the failures in meson's test logs, and counts their TAP results one by one."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

SHOWN_LINES = 40


def count_results(output: str, succeeded: bool) -> Counter[str]:
    counts: Counter[str] = Counter()
    for line in output.splitlines():
        if line.startswith("not ok"):
            counts["failed"] += 1
        elif line.startswith("ok"):
            counts["skipped" if re.search(r"#\s*skip", line, re.I) else "passed"] += 1
    if not succeeded:
        counts["failed"] = max(counts["failed"], 1)
    elif not counts:
        counts["passed"] = 1
    return counts


def show_failure(name: str, result: str, output: str) -> None:
    lines = [line for line in output.splitlines() if not line.startswith("ok")]
    print(f"--- {name}: {result}", *lines[:SHOWN_LINES], sep="\n")
    if len(lines) > SHOWN_LINES:
        print("... the rest is in meson-logs/testlog.txt")


def main(logs: list[str]) -> int:
    total: Counter[str] = Counter()
    for log in filter(Path.exists, map(Path, logs)):
        for test in map(json.loads, log.read_text().splitlines()):
            output, succeeded = test["stdout"] or "", test["result"] in ("OK", "SKIP")
            if test["result"] == "SKIP":
                total["skipped"] += 1
            else:
                total += count_results(output, succeeded)
            if not succeeded:
                show_failure(test["name"], test["result"], output + test.get("stderr", ""))

    skipped = f", {total['skipped']} skipped" if total["skipped"] else ""
    print(f"{total['passed']} passed, {total['failed']} failed{skipped}")
    return 0 if total["passed"] and not total["failed"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
