# SPDX-License-Identifier: MIT
"""Runs a selection of piglit's tests and holds the results to a checked-in list, in TAP."""

import argparse
import json
import os
import re
import shlex
import signal
import sys
from collections import Counter
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Iterator

import expectations
from catalogue import RUNS, Test, one_in
from execute import Outcome, run_tests


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev piglit", description=__doc__)
    add = parser.add_argument
    add("run", choices=RUNS)
    add("--driver", default="blendpipe", choices=("blendpipe", "llvmpipe", "softpipe"))
    add("--only", metavar="REGEX", default="", help="run only the tests whose names match")
    add("--except", dest="but", metavar="REGEX", default="$^", help="leave these tests out")
    add("--sample", metavar="N", type=int, default=1, help="run about one test in N")
    add("--seed", default="", help="choose another sample")
    add("--failed", action="store_true", help="run only what last neither passed nor skipped")
    add("--resume", action="store_true", help="run only what has no saved result")
    add("--update", action="store_true", help="rewrite the expectations from the saved results")
    add("--compare", metavar="DRIVER", help="run nothing; compare saved results with DRIVER's")
    add("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    add("--build", type=Path, default=Path(__file__).resolve().parents[2] / "build")
    return parser.parse_args()


def results_path(options: argparse.Namespace, driver: str) -> Path:
    return Path(options.build) / "piglit" / f"{options.run}-{driver}.jsonl"


def load_results(path: Path) -> dict[str, Outcome]:
    """The file is a journal, so an interrupted run loses nothing. A later line wins."""
    lines = path.read_text().splitlines() if path.exists() else []
    return {name: Outcome(**fields) for name, fields in map(json.loads, lines)}


def statuses(outcomes: dict[str, Outcome]) -> dict[str, str]:
    return {name: status for each in outcomes.values() for name, status in each.statuses.items()}


def summary(outcomes: dict[str, Outcome]) -> str:
    counts = Counter(statuses(outcomes).values())
    return ", ".join(f"{number} {status}" for status, number in counts.most_common())


def select(tests: list[Test], options: argparse.Namespace, saved: dict[str, Outcome]) -> list[Test]:
    def wanted(name: str) -> bool:
        if not re.search(options.only, name) or re.search(options.but, name):
            return False
        if name not in saved:
            return not options.failed
        went_wrong = bool(set(saved[name].statuses.values()) - {"pass", "skip"})
        return went_wrong if options.failed else not options.resume

    return [
        test for test in tests if wanted(test.name) and one_in(options.sample, test, options.seed)
    ]


def report(outcome: Outcome, expected: expectations.Expectations, numbers: Iterator[int]) -> bool:
    as_expected = True
    for name, status in outcome.statuses.items():
        objection, title = expected.objection(name, status), name.replace("#", "")
        if objection:
            print(f"not ok {next(numbers)} - {title}: {objection}")
            as_expected = False
        else:
            # A known failure is no more a pass than a skip is.
            note = "" if status == "pass" else f" # SKIP expected to {status}"
            print(f"ok {next(numbers)} - {title}{note}")
    if not as_expected:
        for line in [shlex.join(outcome.command), *outcome.output.splitlines()]:
            print("#  ", line)
    return as_expected


def run_and_report(options: argparse.Namespace) -> bool:
    run, path = RUNS[options.run], results_path(options, options.driver)
    everything, saved = run.tests(), load_results(path)
    tests = select(everything, options, saved)
    whole = len(tests) == len(everything)
    expected, numbers, good, group = expectations.load(options.run), count(1), True, ""

    path.parent.mkdir(exist_ok=True)
    launcher = options.build.resolve() / "blendpipe-run"
    jobs = 1 if run.one_at_a_time else options.jobs
    with path.open("w" if whole else "a", buffering=1) as journal:
        for test, outcome in run_tests(tests, run, launcher, options.driver, jobs):
            if test.group != group:
                group = test.group
                print("#", group, flush=True)
            print(json.dumps([test.name, asdict(outcome)]), file=journal)
            good &= report(outcome, expected, numbers)

    saved = load_results(path)
    if whole:
        # Otherwise a test or a subtest could vanish unnoticed.
        complete = expectations.count_passes(saved) == expected.passes
        print("ok" if complete else "not ok", next(numbers), f"- exactly {expected.passes} pass")
        good &= complete
    print(f"1..{next(numbers) - 1}\n# {options.run} on {options.driver}: {summary(saved)}")

    if options.update:
        if options.driver != "blendpipe" or len(saved) < len(everything):
            raise SystemExit("--update needs a saved result on blendpipe for every test of the run")
        expectations.rewrite(options.run, saved)
        return True
    return good


def compare(options: argparse.Namespace) -> bool:
    drivers = (options.driver, options.compare)
    saved = [load_results(results_path(options, driver)) for driver in drivers]
    for driver, outcomes in zip(drivers, saved):
        if not outcomes:
            raise SystemExit(f"no saved results: first run {options.run} with --driver {driver}")

    # A test that crashed or skipped as a whole has that status in each of its subtests.
    pairs = [
        (saved[0][test].statuses.get(name, saved[0][test].statuses.get(test, "skip")), status, name)
        for test in sorted(saved[0].keys() & saved[1].keys())
        for name, status in saved[1][test].statuses.items()
    ]
    print(*drivers, "test", sep="\t")
    for ours, theirs, name in pairs:
        if ours != theirs and ours != "skip":
            print(ours, theirs, name, sep="\t")
    for driver, outcomes in zip(drivers, saved):
        print(f"{driver}: {summary(outcomes)}")
    counts = Counter(ours for ours, theirs, _ in pairs if theirs == "pass")
    passed, tried = counts["pass"], counts.total() - counts["skip"]
    print(f"Of {drivers[1]}'s passes, {drivers[0]} skips {counts['skip']}", end=" ")
    print(f"and passes {passed} of the other {tried} ({passed / max(tried, 1):.2%}).")
    return passed == tried


if __name__ == "__main__":
    # Exiting in good order stops the X servers.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    arguments = parse_options()
    sys.exit(not (compare(arguments) if arguments.compare else run_and_report(arguments)))
