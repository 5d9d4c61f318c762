# SPDX-License-Identifier: MIT
"""Checks libblendpipe as it is installed: its exports, its pkg-config file and the manual."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent


def output(*command: str | Path, **environment: str) -> str:
    return subprocess.run(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def exports_match_header(library: Path) -> bool:
    header = (ROOT / "include/blendpipe.h").read_text()
    declared = re.findall(r"^\w.*\b(bp_\w+)\(", header, re.M)
    exported = output("nm", "-D", "--defined-only", "-j", library).split()
    return sorted(exported) == sorted(declared)


def stands_alone(library: Path) -> bool:
    dynamic = output("readelf", "-d", library)
    return "[libblendpipe.so.0]" in dynamic and not re.search("gallium|libE?GL", dynamic)


def example_runs(library: Path, package: Path, compiler: list[str]) -> bool:
    manual = (ROOT / "docs/library.md").read_text()
    source, printed = re.findall(r"^```(?:c|text)\n(.*?)^```", manual, re.M | re.S)[:2]

    with tempfile.TemporaryDirectory() as prefix:
        query = ["pkg-config", f"--define-variable=prefix={prefix}", str(package)]
        libdir = Path(output(*query, "--variable=libdir").strip())
        includedir = Path(output(*query, "--variable=includedir").strip())
        if not all(folder.is_relative_to(prefix) for folder in (libdir, includedir)):
            libdir, includedir = Path(prefix, "lib"), Path(prefix, "include")
            query += [f"--define-variable=libdir={libdir}"]
            query += [f"--define-variable=includedir={includedir}"]

        libdir.mkdir(parents=True)
        includedir.mkdir(parents=True)
        shutil.copy(ROOT / "include/blendpipe.h", includedir)
        for name in ("libblendpipe.so", "libblendpipe.so.0"):
            (libdir / name).symlink_to(library.resolve())

        file, program = Path(prefix, "example.c"), Path(prefix, "example")
        file.write_text(source)
        flags = shlex.split(output(*query, "--cflags", "--libs"))
        output(*compiler, "-Wall", "-Wpedantic", "-Werror", file, "-o", program, *flags)
        return bool(output(program, LD_LIBRARY_PATH=str(libdir)) == printed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("package", type=Path)
    parser.add_argument("compiler", nargs=argparse.REMAINDER)
    options = parser.parse_args()

    results = {
        "it exports the header's functions and nothing else": exports_match_header(options.library),
        "it has a soname and needs no Mesa": stands_alone(options.library),
        "the manual's example builds through pkg-config and prints what the manual says": (
            example_runs(options.library, options.package, options.compiler)
        ),
    }
    print(f"1..{len(results)}")
    for number, (name, passed) in enumerate(results.items(), 1):
        print("ok" if passed else "not ok", number, "-", name)
    return not all(results.values())


if __name__ == "__main__":
    sys.exit(main())
