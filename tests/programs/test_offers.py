# SPDX-License-Identifier: MIT
"""No version, extension or limit is below that of the llvmpipe built beside us."""

import ctypes
import json
import re
import sys
from ctypes import c_char_p, c_float, c_int, c_void_p
from pathlib import Path
from typing import Any

import tap
from launch import built_driver
from servers import x_server

EGL_OPENGL_ES_API, EGL_OPENGL_API = 0x30A0, 0x30A2
EGL_MAJOR, EGL_MINOR, EGL_PROFILE, EGL_NONE = 0x3098, 0x30FB, 0x30FD, 0x3038
EGL_EXTENSIONS, EGL_PLATFORM_SURFACELESS = 0x3055, 0x31DD
GL_VERSION, GL_EXTENSIONS, GL_NUM_EXTENSIONS = 0x1F02, 0x1F03, 0x821D

# The API, the attributes, and the version that we promise.
CONTEXTS: dict[str, tuple[int, list[int], str]] = {
    "core": (EGL_OPENGL_API, [EGL_MAJOR, 3, EGL_MINOR, 2, EGL_PROFILE, 1], "4.6"),
    "compatibility": (EGL_OPENGL_API, [], "4.6"),
    "es1": (EGL_OPENGL_ES_API, [EGL_MAJOR, 1], "1.1"),
    "es": (EGL_OPENGL_ES_API, [EGL_MAJOR, 2], "3.2"),
}

MORE_IS_BETTER = r"GL_MAX_|.*SUBPIXEL_(PRECISION_)?BITS|.*OFFSET_BITS|GL_NUM_(COMPRESSED|SPIR)"
LESS_IS_BETTER = r"GL_MIN_(PROGRAM|FRAGMENT)|.*_OFFSET_ALIGNMENT|.*_GRANULARITY"
RANGES = r".*(SIZE|WIDTH|BOUNDS)_RANGE"


def limit_names() -> dict[str, int]:
    headers = "".join(Path("/usr/include/GL", name).read_text() for name in ("gl.h", "glext.h"))
    return {
        name: int(value, 16)
        for name, value in re.findall(r"#define (GL_\w+)\s+0x([0-9A-F]{4})\s", headers)
        if re.match(f"{MORE_IS_BETTER}|{LESS_IS_BETTER}|{RANGES}", name)
    }


def describe(kind: str) -> dict[str, Any]:
    """Runs on the driver."""
    egl = ctypes.CDLL("libEGL.so.1")
    egl.eglGetProcAddress.restype = c_void_p

    def call(name: str, *args: Any, gives: Any = c_int) -> Any:
        return ctypes.CFUNCTYPE(gives)(egl.eglGetProcAddress(name.encode()))(*args)

    api, attributes, _ = CONTEXTS[kind]
    platform = EGL_PLATFORM_SURFACELESS
    display = c_void_p(call("eglGetPlatformDisplay", platform, None, None, gives=c_void_p))
    assert call("eglInitialize", display, None, None) and call("eglBindAPI", api)
    wanted = (c_int * 16)(*attributes, EGL_NONE)
    context = c_void_p(call("eglCreateContext", display, None, None, wanted, gives=c_void_p))
    assert context and call("eglMakeCurrent", display, None, None, context)

    def values(name: str, number: int) -> list[float]:
        floats = (c_float * 64)()
        if "WORK_GROUP_COUNT" in name or "WORK_GROUP_SIZE" in name:
            integers = [c_int() for _ in range(3)]
            for index, integer in enumerate(integers):
                call("glGetIntegeri_v", number, index, ctypes.byref(integer))
            floats[:3] = [integer.value for integer in integers]
        else:
            call("glGetFloatv", number, floats)
        return [] if call("glGetError") else list(floats[:3])

    if kind == "core":
        count = int(values("", GL_NUM_EXTENSIONS)[0])
        names = [call("glGetStringi", GL_EXTENSIONS, i, gives=c_char_p) for i in range(count)]
    else:
        names = call("glGetString", GL_EXTENSIONS, gives=c_char_p).split()
    names += call("eglQueryString", display, EGL_EXTENSIONS, gives=c_char_p).split()
    return {
        "version": call("glGetString", GL_VERSION, gives=c_char_p).decode(),
        "extensions": [name.decode() for name in names],
        "limits": {name: values(name, number) for name, number in limit_names().items()},
    }


def is_worse(name: str, ours: list[float], theirs: list[float]) -> bool:
    if not ours or not theirs:
        return bool(theirs)
    if re.match(RANGES, name):
        return ours[0] > theirs[0] or ours[1] < theirs[1]
    if re.match(LESS_IS_BETTER, name):
        return ours[0] > theirs[0]
    return any(one < other for one, other in zip(ours, theirs))


def compare(build: Path, kind: str) -> None:
    ours, theirs = (
        json.loads(built_driver(build, name).run(sys.executable, __file__, "--tell", kind).stdout)
        for name in ("blendpipe", "llvmpipe")
    )
    assert re.findall(r"\d\.\d", ours["version"])[0] == CONTEXTS[kind][2], ours["version"]
    assert len(theirs["extensions"]) > 40 and sum(map(bool, theirs["limits"].values())) > 10

    lacking = sorted(set(theirs["extensions"]) - set(ours["extensions"]))
    lacking += [
        f"{name}: {ours['limits'][name]} for {limit}"
        for name, limit in theirs["limits"].items()
        if is_worse(name, ours["limits"][name], limit)
    ]
    assert not lacking, "\n".join(lacking)


def test_core(build: Path) -> None:
    compare(build, "core")


def test_compatibility(build: Path) -> None:
    compare(build, "compatibility")


def test_es1(build: Path) -> None:
    compare(build, "es1")


def test_es(build: Path) -> None:
    compare(build, "es")


def test_glx(build: Path) -> None:
    with x_server() as display:
        ours, theirs = (
            built_driver(build, name).having(DISPLAY=display).run("glxinfo").stdout
            for name in ("blendpipe", "llvmpipe")
        )
    for start in ("\nGLX extensions:", "\nOpenGL extensions:"):
        own, other = (
            set(re.findall(r"GLX?_\w+", re.split(r"\n\S", text.split(start)[1])[0]))
            for text in (ours, theirs)
        )
        assert other and other <= own, sorted(other - own)


if __name__ == "__main__":
    if sys.argv[1] == "--tell":
        print(json.dumps(describe(sys.argv[2])))
    else:
        tap.main(globals())
