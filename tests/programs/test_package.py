# SPDX-License-Identifier: MIT
"""The .deb and the archive, each unpacked in a folder of its own and used by an ordinary user."""

import os
import re
import shlex
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import tap
from launch import PIGLIT, run
from servers import x_server

ROOT = Path(__file__).resolve().parents[2]
BLEND_FUNC = PIGLIT / "bin/gl-1.0-blend-func"
RUNTIME = r"(ld-linux.*|linux-vdso|libc|libm|libdl|librt|libpthread|libgcc_s|libstdc\+\+)\.so"
NOBODY = 65534

scratch = tempfile.TemporaryDirectory()


@cache
def unpacked(build: Path) -> Path:
    folder = Path(scratch.name)
    folder.chmod(0o755)
    package = run(ROOT / "packaging/build-deb.sh", build, folder).stdout.strip()
    run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root"


@cache
def unpacked_archive(build: Path) -> Path:
    folder = Path(scratch.name)
    folder.chmod(0o755)
    archive = run(ROOT / "packaging/build-archive.sh", build, folder).stdout.strip()
    run("tar", "-xf", archive, "-C", folder)
    return Path(archive.removesuffix(".tar.gz")).rename(folder / "moved elsewhere")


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
        "usr/lib/blendpipe/xdg/kwinrc",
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


def build_and_run_example(libraries: Path, **settings: str) -> None:
    program = Path(scratch.name) / "example"
    example = (ROOT / "docs/library.md").read_text().split("```c\n")[1].split("```")[0]
    settings |= {"PATH": os.environ["PATH"], "PKG_CONFIG_LIBDIR": f"{libraries}/pkgconfig"}
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "blendpipe", env=settings).stdout)
    run("cc", "-xc", "-", "-o", program, *flags, input=example, cwd=scratch.name)
    run(program, **as_a_user(LD_LIBRARY_PATH=str(libraries)))


def test_a_program_builds_through_pkg_config(build: Path) -> None:
    root = unpacked(build)
    build_and_run_example(root / "usr/lib", PKG_CONFIG_SYSROOT_DIR=str(root))


def test_a_program_builds_against_the_archive(build: Path) -> None:
    build_and_run_example(unpacked_archive(build) / "lib")


def test_the_archive_runs_on_the_systems_libraries(build: Path) -> None:
    root = unpacked_archive(build)
    done = run(root / "bin/blendpipe-run", "--check", **as_a_user(LD_DEBUG="libs"))
    assert "renderer: blendpipe" in done.stdout, done.stdout
    assert f"calling init: {root}/lib/blendpipe/libgallium" in done.stderr
    assert f"calling init: {root}/lib/blendpipe/spare" not in done.stderr
    assert str(ROOT) not in done.stderr and str(build) not in done.stderr


def test_the_archive_needs_only_the_runtimes(build: Path) -> None:
    driver = unpacked_archive(build) / "lib/blendpipe"
    path = ":".join(map(str, [driver, *driver.glob("spare/*")]))
    binaries = [driver / "blendpipe-check", *driver.rglob("*.so*")]
    listed = run(
        "ldd", *filter(Path.is_file, binaries), env={**os.environ, "LD_LIBRARY_PATH": path}
    )
    found = dict(re.findall(r"^\t(\S+) => (.*)", listed.stdout, re.M))
    assert "libEGL.so.1" in found and "libdrm.so.2" in found, listed.stdout
    outside = [name for name, place in found.items() if not place.startswith(str(driver))]
    assert not [name for name in outside if not re.match(RUNTIME, name)], outside
    assert not [spare for spare in driver.glob("spare/*") if re.match(RUNTIME, spare.name)]


def test_a_spare_stands_in_for_a_missing_library(build: Path) -> None:
    root = unpacked_archive(build)
    spare = root / "lib/blendpipe/spare/libmissing.so.1"
    program, launcher = Path(scratch.name) / "needy", root / "bin/blendpipe-run"
    library = spare / spare.name
    spare.mkdir()
    try:
        run(
            "cc",
            "-xc",
            "-",
            "-shared",
            f"-Wl,-soname,{spare.name}",
            "-o",
            library,
            input="int x=7;",
        )
        source = "extern int x; int main(void) { return x; }"
        run("cc", "-xc", "-", "-xnone", library, "-o", program, input=source)
        assert run(program, check=False, **as_a_user()).returncode == 127
        assert run(launcher, program, check=False, **as_a_user()).returncode == 7
    finally:
        shutil.rmtree(spare)


if __name__ == "__main__":
    with scratch:
        tap.main(globals())
