# SPDX-License-Identifier: MIT
"""blendpipe-run and the demo, as a user meets them."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pictures
import tap
from launch import built_driver, read_line, run
from PIL import Image
from servers import x_server


def bare_environment(**settings: str) -> dict[str, str]:
    return {"PATH": os.environ["PATH"], "MESA_SHADER_CACHE_DISABLE": "true", **settings}


def expect_refusal(launcher: Path, arguments: list[str], status: int, message: str) -> None:
    done = run(launcher, *arguments, check=False)
    assert (done.returncode, done.stdout) == (status, ""), done
    assert message in done.stderr and done.stderr.count("\n") == 1, done.stderr


def test_help_and_version(build: Path) -> None:
    assert run(build / "blendpipe-run", "--help").stdout.startswith("Usage: blendpipe-run")
    version = run(build / "blendpipe-run", "--version").stdout
    assert re.fullmatch(r"blendpipe [\d.]+ \(Mesa [\d.]+\)\n", version), version


def test_arguments_pass_through(build: Path) -> None:
    said = run(build / "blendpipe-run", "--", "printf", "[%s]", "--help", "", "a b", "$HOME").stdout
    assert said == "[--help][][a b][$HOME]", said


def test_exit_status_and_signals_pass_through(build: Path) -> None:
    driver = built_driver(build)
    assert driver.run("sh", "-c", "exit 42", check=False).returncode == 42
    with driver.start("sh", "-c", "echo; exec sleep 600", stdout=subprocess.PIPE) as process:
        read_line(process)
        process.send_signal(signal.SIGUSR1)
        assert process.wait() == -signal.SIGUSR1


def test_mistakes_are_named(build: Path) -> None:
    launcher = build / "blendpipe-run"
    expect_refusal(launcher, [], 125, "name a program")
    expect_refusal(launcher, ["--fast"], 125, "unknown option '--fast'")
    expect_refusal(launcher, ["--check", "x"], 125, "takes no arguments")
    expect_refusal(launcher, ["no-such-program"], 127, "no-such-program: program not found")
    expect_refusal(launcher, [str(build / "build.ninja")], 126, "cannot run")


def test_a_missing_driver_is_named(build: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        launcher = Path(shutil.copy(build / "blendpipe-run", name))
        expect_refusal(launcher, ["true"], 125, "the driver is missing")
        (Path(name) / "src/launcher/driver").mkdir(parents=True)
        expect_refusal(launcher, ["true"], 125, "libgallium")


def test_the_library_path_is_kept(build: Path) -> None:
    for before, after in ("/one:/two", ":/one:/two\n"), ("", "/driver\n"):
        settings = bare_environment(LD_LIBRARY_PATH=before)
        said = run(build / "blendpipe-run", "printenv", "LD_LIBRARY_PATH", env=settings).stdout
        assert said.endswith(after), said


def test_xwayland_is_kept_from_glamor_unless_asked(build: Path) -> None:
    variable = "XWAYLAND_NO_GLAMOR"
    for before, after in ({}, "1\n"), ({variable: ""}, "1\n"), ({variable: "0"}, "0\n"):
        said = run(build / "blendpipe-run", "printenv", variable, env=bare_environment(**before))
        assert said.stdout == after, said


def test_kwin_gets_its_defaults_after_all_others(build: Path) -> None:
    variable = "XDG_CONFIG_DIRS"
    for before, others in ("", ["/etc/xdg"]), ("/one:/two", ["/one", "/two"]):
        settings = bare_environment(**{variable: before})
        said = run(build / "blendpipe-run", "printenv", variable, env=settings).stdout
        *first, last = said.strip().split(":")
        assert first == others, said
        assert "\nblurEnabled=false\n" in Path(last, "kwinrc").read_text()


def test_check_reports_the_driver(build: Path) -> None:
    settings = bare_environment(BLENDPIPE_THREADS="3", BLENDPIPE_ISA="sse2")
    said = run(build / "blendpipe-run", "--check", env=settings).stdout
    for pattern in (r"renderer: blendpipe.*LLVM 19", r"128 bits", r"threads: +3\n", r"is right"):
        assert re.search(pattern, said), said


def test_the_variables_select_the_driver(build: Path) -> None:
    choices: list[tuple[dict[str, str], str]] = [
        ({}, "blendpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "blendpipe"}, "blendpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "llvmpipe"}, "llvmpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "softpipe"}, "softpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "llvmpipe", "GALLIUM_DRIVER": "blendpipe"}, "blendpipe"),
        ({"GALLIUM_DRIVER": ""}, "blendpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "softpipe", "GALLIUM_DRIVER": ""}, "softpipe"),
        ({"MESA_LOADER_DRIVER_OVERRIDE": "iris"}, "blendpipe"),
    ]
    with x_server() as display:
        for variables, name in choices:
            settings = bare_environment(DISPLAY=display, **variables)
            glx = run(build / "blendpipe-run", "glxinfo", "-B", env=settings).stdout
            assert f"OpenGL renderer string: {name}" in glx, glx
            egl = run(build / "blendpipe-run", "--check", env=settings).stdout
            assert f"renderer: {name}" in egl, egl


def test_a_driver_that_this_build_lacks_gets_one_line(build: Path) -> None:
    for variable in "GALLIUM_DRIVER", "MESA_LOADER_DRIVER_OVERRIDE":
        for name, lines in ("", 0), ("iris", 1), ("zink", 1), ("two\nlines", 1):
            settings = bare_environment(**{variable: name})
            done = run(build / "blendpipe-run", "--check", env=settings)
            assert "renderer: blendpipe" in done.stdout, done
            assert done.stderr.count("\n") == done.stderr.count(variable) == lines, done


def test_the_demo_draws_the_readmes_picture(build: Path) -> None:
    published = Image.open(Path(__file__).resolve().parents[2] / "docs/blend-modes.png")
    with tempfile.NamedTemporaryFile(suffix=".png") as file:
        said = built_driver(build).run(build / "src/demo/blendpipe-demo", file.name).stdout
        assert "renderer: blendpipe" in said and file.name in said, said
        found = pictures.difference(Image.open(file.name).convert("RGB"), published.convert("RGB"))
        assert not found, found


if __name__ == "__main__":
    tap.main(globals())
