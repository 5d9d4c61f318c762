# SPDX-License-Identifier: MIT
"""The .deb, unpacked in a folder of its own and used by an ordinary user."""

import os
import re
import shlex
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import tap
from launch import run
from servers import x_server

ROOT = Path(__file__).resolve().parents[2]
BLEND_FUNC = "/usr/lib/x86_64-linux-gnu/piglit/bin/gl-1.0-blend-func"
NOBODY = 65534

scratch = tempfile.TemporaryDirectory()


@cache
def unpacked(build: Path) -> Path:
    folder = Path(scratch.name)
    folder.chmod(0o755)
    package = run(ROOT / "packaging/build-deb.sh", build, folder).stdout.strip()
    run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root"


def as_a_user(**settings: str) -> dict[str, Any]:
    user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    settings |= {"PATH": "/usr/bin:/bin", "MESA_SHADER_CACHE_DISABLE": "true"}
    return {**user, "cwd": "/", "env": settings}


def test_every_file_has_a_place_of_its_own(build: Path) -> None:
    root = unpacked(build)
    files = {str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir()}
    assert not [name for name in files if "blendpipe" not in name or not name.startswith("usr/")]
    assert not [name for name in files if re.match(r"usr/(share/glvnd|lib/lib.*GL)", name)]
    assert files >= {
        "usr/bin/blendpipe-run",
        "usr/include/blendpipe.h",
        "usr/lib/blendpipe/libOSMesa.so",
        "usr/lib/libblendpipe.so",
        "usr/share/man/man1/blendpipe-run.1.gz",
    }


def test_nothing_comes_from_the_checkout(build: Path) -> None:
    root = unpacked(build)
    done = run(root / "usr/bin/blendpipe-run", "--check", **as_a_user(LD_DEBUG="libs"))
    assert "renderer: blendpipe" in done.stdout, done.stdout
    assert f"calling init: {root}/usr/lib/blendpipe/libgallium" in done.stderr
    assert str(ROOT) not in done.stderr and str(build) not in done.stderr


def test_a_user_runs_piglit(build: Path) -> None:
    launcher = unpacked(build) / "usr/bin/blendpipe-run"
    with x_server() as display:
        user = as_a_user(DISPLAY=display, PIGLIT_PLATFORM="glx")
        assert "string: blendpipe" in run(launcher, "glxinfo", "-B", **user).stdout
        said = run(launcher, BLEND_FUNC, "-auto", "-fbo", **user).stdout
    assert '"result": "pass"' in said, said


def test_a_program_builds_through_pkg_config(build: Path) -> None:
    root, program = unpacked(build), Path(scratch.name) / "example"
    example = (ROOT / "docs/library.md").read_text().split("```c\n")[1].split("```")[0]
    settings = {
        "PATH": os.environ["PATH"],
        "PKG_CONFIG_LIBDIR": f"{root}/usr/lib/pkgconfig",
        "PKG_CONFIG_SYSROOT_DIR": str(root),
    }
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "blendpipe", env=settings).stdout)
    run("cc", "-xc", "-", "-o", program, *flags, input=example, cwd=scratch.name)
    run(program, **as_a_user(LD_LIBRARY_PATH=f"{root}/usr/lib"))


if __name__ == "__main__":
    with scratch:
        tap.main(globals())
