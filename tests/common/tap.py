# SPDX-License-Identifier: MIT
"""Runs a module's test_* functions and reports them in TAP.

Usage of such a module: MODULE BUILD_FOLDER [PART_OF_A_NAME...]
"""

import signal
import sys
import traceback
from pathlib import Path
from typing import Any, NoReturn


class Skip(Exception):
    """Only for what the machine lacks, never for what the driver lacks."""


def main(namespace: dict[str, Any]) -> NoReturn:
    # Exiting in good order stops the servers.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    build, words = Path(sys.argv[1]).resolve(), sys.argv[2:] or [""]
    names = [name for name in namespace if name.startswith("test_")]
    names = [name for name in names if any(word in name for word in words)]

    failed = not names
    for number, name in enumerate(names, 1):
        title = f"{number} - {name.removeprefix('test_')}"
        try:
            namespace[name](build)
            print("ok", title, flush=True)
        except Skip as reason:
            print("ok", title, "# SKIP", reason, flush=True)
        except Exception:
            failed = True
            print("not ok", title)
            for line in traceback.format_exc(limit=-2).splitlines():
                print("#", line, flush=True)
    print(f"1..{len(names)}")
    sys.exit(failed)
