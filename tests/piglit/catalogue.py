# SPDX-License-Identifier: MIT
"""piglit's tests as its profiles list them, and our named selections of them."""

import ast
import gzip
import hashlib
import re
from dataclasses import dataclass, field
from typing import Callable
from xml.etree import ElementTree

from launch import PIGLIT

PLATFORM = "mixed_glx_egl"


@dataclass
class Test:
    name: str
    command: list[str]
    environment: dict[str, str]

    @property
    def group(self) -> str:
        parts = self.name.split("@")
        return "@".join(parts[:2]) if parts[0] == "spec" else parts[0]


def parse_test(element: ElementTree.Element) -> Test | None:
    options = {
        e.attrib["name"]: ast.literal_eval(e.attrib["value"]) for e in element.iter("option")
    }
    if PLATFORM not in options.get("require_platforms", [PLATFORM]):
        return None
    if PLATFORM in options.get("exclude_platforms", []):
        return None

    kind = element.attrib["type"]
    if kind == "asm_parser":
        command = ["asmparsertest", options["type_"], options["filename"]]
    else:
        command = options["command"]
    if kind == "gl_builtin":
        command[1] = f"tests/{command[1]}"
    if kind in ("gl", "shader"):
        command += ["-auto", "-fbo"] if options["run_concurrent"] else ["-auto"]
    command[0] = str(PIGLIT / "bin" / command[0])

    return Test(
        name=element.attrib["name"],
        command=command,
        environment={e.attrib["name"]: e.attrib["value"] for e in element.iter("env")},
    )


@dataclass
class Run:
    profiles: tuple[str, ...]
    wants: Callable[[Test], bool]
    environment: dict[str, str] = field(default_factory=dict)
    seconds: int = 120
    gibibytes: int = 4
    one_at_a_time: bool = False

    def tests(self) -> list[Test]:
        tests: list[Test] = []
        for profile in self.profiles:
            with gzip.open(PIGLIT / "tests" / f"{profile}.xml.gz") as file:
                parsed = map(parse_test, ElementTree.parse(file).iter("Test"))
                tests += [test for test in parsed if test and self.wants(test)]
        return sorted(tests, key=lambda test: test.name)


def matches(pattern: str, test: Test) -> bool:
    return re.search(pattern, test.name) is not None


def is_blend(test: Test) -> bool:
    return "blend" in test.name and "preprocessor" not in test.name


def is_multisample(test: Test) -> bool:
    return matches(r"^spec@(ext_framebuffer|arb_texture)_multisample@", test)


def is_hungry(test: Test) -> bool:
    return matches(r"max-?(texture-)?size|streaming-texture-leak|large-tex|max-samplers", test)


def is_gl(test: Test) -> bool:
    return not is_hungry(test)


def one_in(count: int, test: Test, seed: str = "") -> bool:
    """Picks by name, so that a sample does not shift when piglit gains a test."""
    return (
        int.from_bytes(hashlib.sha256((seed + test.name).encode()).digest()[:4], "big") % count == 0
    )


ALL = ("opengl", "shader", "glslparser")
ALL_SAMPLES = {"BLENDPIPE_MAX_SAMPLES": "32"}

RUNS = {
    "blend": Run(ALL, is_blend, {"BLENDPIPE_JIT": "auto", **ALL_SAMPLES}),
    "blend-compiled": Run(
        ALL,
        lambda test: is_blend(test) and not matches("gl-1.0-blend-func", test),
        {"BLENDPIPE_JIT": "always", **ALL_SAMPLES},
    ),
    "blend-func-compiled": Run(
        ("opengl",),
        lambda test: matches("gl-1.0-blend-func", test),
        {"BLENDPIPE_JIT": "always"},
        seconds=900,
    ),
    "sample": Run(
        ("quick_gl", "quick_shader"), lambda test: is_gl(test) and one_in(24, test), seconds=300
    ),
    "multisample": Run(("opengl",), lambda test: is_multisample(test) and is_gl(test), seconds=300),
    "gl": Run(("quick_gl",), lambda test: is_gl(test) and not is_multisample(test), seconds=300),
    "glsl": Run(("quick_shader",), is_gl),
    "hungry": Run(
        ("quick_gl", "quick_shader"), is_hungry, seconds=600, gibibytes=12, one_at_a_time=True
    ),
}
