# SPDX-License-Identifier: MIT
"""Runs one kind of check over our own files, never Mesa's, and reports in TAP."""

import argparse
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Callable, Iterator

import layers

ROOT = Path(__file__).resolve().parent.parent
OUR_PATHS = ("dev", ".ci", "include", "packaging", "scripts", "src", "tests")
LINE_LENGTH = "100"

# What was checked, and the complaints about it.
Finding = tuple[str, str]


def our_files() -> list[Path]:
    paths = [ROOT / name for name in OUR_PATHS]
    paths += [path for folder in paths for path in folder.rglob("*")]
    return sorted(path for path in paths if path.is_file())


def files_ending(*suffixes: str) -> list[Path]:
    return [path for path in our_files() if path.suffix in suffixes]


def complaints(*command: str | Path, folder: Path = ROOT) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    except FileNotFoundError:
        return f"{command[0]} is not installed"
    return f"{done.stdout}{done.stderr}exit status {done.returncode}" if done.returncode else ""


def errors_first(text: str) -> str:
    """Only the start of a failure is shown, and one error can take many lines."""
    errors = dict.fromkeys(line for line in text.splitlines() if " error: " in line)
    return "\n".join([*errors, text])


def check_format(build: Path) -> Iterator[Finding]:
    sources = files_ending(".c", ".h", ".cpp")
    found = complaints("clang-format-19", "--dry-run", "--Werror", "--ferror-limit=1", *sources)
    yield "clang-format", found


def check_layers(build: Path) -> Iterator[Finding]:
    sources = files_ending(".c", ".h", ".cpp")
    yield "includes point one way", "\n".join(layers.violations(ROOT, sources))


def check_shell(build: Path) -> Iterator[Finding]:
    def is_shell(path: Path) -> bool:
        first_line = path.read_bytes().partition(b"\n")[0]
        return path.suffix == ".sh" or (first_line[:2] == b"#!" and first_line.endswith(b"sh"))

    yield "shellcheck", complaints("shellcheck", "-x", *filter(is_shell, our_files()))


def check_python(build: Path) -> Iterator[Finding]:
    sources = files_ending(".py")
    yield "black", complaints("black", "--quiet", "--check", "--diff", "-l", LINE_LENGTH, *sources)
    yield "flake8", complaints("flake8", "--max-line-length", LINE_LENGTH, *sources)
    tooling = [source for source in sources if not source.name.startswith("test_")]
    yield "mypy", complaints("mypy", "--strict", "--cache-dir", build / "mypy", *tooling)


def tidy(source: Path, entry: dict[str, str] | None, build: Path) -> str:
    flags = ["-std=c11", "-D_GNU_SOURCE", f"-I{ROOT}/include", f"-I{ROOT}/src"]
    stamp = None
    if entry:
        words = shlex.split(entry["command"])
        flags = [word for word in words if word.startswith(("-I", "-D", "-std", "-isystem", "-m"))]
        # ninja rebuilds the object whenever anything that the source includes has changed.
        stamp = build / (entry["output"] + ".tidy")
        inputs = (build / entry["output"], ROOT / ".clang-tidy", source)
        if stamp.exists() and all(path.stat().st_mtime < stamp.stat().st_mtime for path in inputs):
            return ""

    # With its assertions the analyser does not follow paths that cannot happen.
    found = complaints("clang-tidy-19", "--quiet", source, "--", *flags, "-UNDEBUG", folder=build)
    errors = [line for line in found.splitlines() if " error: " in line]
    if errors and all(line.startswith("../subprojects/") for line in errors):
        found = ""  # It followed a call into one of Mesa's inline functions.
    if stamp and stamp.parent.exists() and not found:
        stamp.touch()
    return found


def check_tidy(build: Path) -> Iterator[Finding]:
    database = json.loads((build / "compile_commands.json").read_text())
    entries = {(build / entry["file"]).resolve(): entry for entry in database}
    built = {source.parent for source in entries}
    sources = [s for s in files_ending(".c") if s.parent.parent.name != "arch" or s.parent in built]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        found = pool.map(lambda source: tidy(source, entries.get(source), build), sources)
        yield "clang-tidy", errors_first("\n".join(filter(None, found)))


CHECKS: dict[str, Callable[[Path], Iterator[Finding]]] = {
    "format": check_format,
    "layers": check_layers,
    "shell": check_shell,
    "python": check_python,
    "tidy": check_tidy,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=CHECKS)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    options = parser.parse_args()

    findings = list(CHECKS[options.check](options.build.resolve()))
    print(f"1..{len(findings)}")
    for number, (name, found) in enumerate(findings, 1):
        print("not ok" if found else "ok", number, "-", name)
        for line in found.splitlines():
            print("#", line)
    return any(found for _, found in findings)


if __name__ == "__main__":
    sys.exit(main())
