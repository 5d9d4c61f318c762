# SPDX-License-Identifier: MIT
"""Which folder of src/ may include which. Every folder may include itself and libc."""

import re
from pathlib import Path
from typing import Iterator

# Each of these may use those before it.
CORE = ["arch", "host", "format", "jit", "blend"]
DRIVER = ["sample", "shader", "raster", "vertex", "fragment", "compute", "predict", "tile", "copy"]
ORDER = [*CORE, *DRIVER, "plan", "batch", "driver"]

MAY_USE: dict[str, set[str]] = {
    **{folder: {*ORDER[:i], "LLVM", "Mesa"} for i, folder in enumerate(ORDER)},
    "include": set(),
    "lib": {"include", *CORE},
    # These reach the driver only through OpenGL.
    "glutil": set(),
    "demo": {"glutil"},
    "launcher": {"glutil", "arch", "host"},
}

# Code that is all intrinsics lies in arch/, and belongs to the folder whose header it implements.
LODGERS = {"bp_cover_avx512.c": "raster", "bp_resample_avx512.c": "fragment"}

INTRINSIC = re.compile(r"\b_mm\d*_\w+|intrin\.h|arm_neon\.h|llvm\.(x86|aarch64)")
INCLUDE = re.compile(r'^\s*#\s*include\s*([<"])(.*?)[>"]', re.M)
MESA_FOLDERS = ("compiler/", "draw/", "frontend/", "gallivm/", "nir", "pipe/", "tgsi/", "util/")


def layer_of(root: Path, path: Path) -> str:
    parts = path.resolve().relative_to(root).parts
    return LODGERS.get(path.name, parts[1] if parts[0] == "src" else parts[0])


def included_layer(root: Path, source: Path, name: str, quoted: bool) -> str:
    for folder in (source.parent, root / "src", root / "include"):
        if (folder / name).is_file():
            return layer_of(root, folder / name)
    if name.startswith(("llvmpipe/", "softpipe/")):
        return "another driver"
    if name.startswith("llvm"):
        return "LLVM"
    return "Mesa" if quoted or name.startswith(MESA_FOLDERS) else "libc"


def violations(root: Path, sources: list[Path]) -> Iterator[str]:
    for source in sources:
        layer, shown = layer_of(root, source), source.relative_to(root)
        if layer == "tests":
            continue
        if layer not in MAY_USE:
            yield f"{shown}: scripts/layers.py does not know the folder {layer}"
            continue
        if shown.parts[:2] != ("src", "arch") and (found := INTRINSIC.search(source.read_text())):
            yield f"{shown} has {found[0]}, but intrinsics belong in src/arch"
        for bracket, name in INCLUDE.findall(source.read_text()):
            used = included_layer(root, source, name, bracket == '"')
            if used not in MAY_USE[layer] | {layer, "libc"}:
                yield f"{shown} includes {name}, but {layer} may not use {used}"
