# SPDX-License-Identifier: MIT
"""OSMesa, loaded by name as MuJoCo, VTK and PyOpenGL load it."""

import ctypes
import json
import struct
import sys
from ctypes import c_char_p, c_float, c_int, c_void_p
from pathlib import Path
from typing import Any

import tap
from launch import built_driver

WIDTH, HEIGHT = 200, 130
GL_RENDERER, GL_VERSION, GL_BLEND, GL_COLOR_BUFFER_BIT = 0x1F01, 0x1F02, 0x0BE2, 0x4000
GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA = 0x0302, 0x0303
OSMESA_RGBA, OSMESA_BGRA, OSMESA_ARGB, OSMESA_RGB = 0x1908, 0x1, 0x2, 0x1907
UNSIGNED_BYTE, UNSIGNED_SHORT, FLOAT = 0x1401, 0x1403, 0x1406

# Red with an alpha of 0.2 over the lower left quarter of blue, and the blue beside it.
BLENDED, CLEARED = {"r": 0.2, "g": 0, "b": 0.8, "a": 0.84}, {"r": 0, "g": 0, "b": 1, "a": 1}
ORDERS = {"rgba": OSMESA_RGBA, "bgra": OSMESA_BGRA, "argb": OSMESA_ARGB, "rgb": OSMESA_RGB}
TYPES = {"B": (UNSIGNED_BYTE, 255), "H": (UNSIGNED_SHORT, 65535), "f": (FLOAT, 1)}


def draw(library: str, order: str, channel: str) -> dict[str, Any]:
    """Runs on the driver."""
    osmesa = ctypes.CDLL(library)
    osmesa.OSMesaCreateContext.restype = osmesa.OSMesaGetProcAddress.restype = c_void_p

    def gl(name: str, *args: Any, gives: Any = c_int) -> Any:
        return ctypes.CFUNCTYPE(gives)(osmesa.OSMesaGetProcAddress(name.encode()))(*args)

    pixel = struct.Struct(channel * len(order))
    memory = ctypes.create_string_buffer(WIDTH * HEIGHT * pixel.size)
    context = c_void_p(osmesa.OSMesaCreateContext(ORDERS[order], None))
    assert context and osmesa.OSMesaMakeCurrent(context, memory, TYPES[channel][0], WIDTH, HEIGHT)

    gl("glClearColor", *map(c_float, CLEARED.values()))
    gl("glClear", GL_COLOR_BUFFER_BIT)
    gl("glEnable", GL_BLEND)
    gl("glBlendFunc", GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
    gl("glColor4f", *map(c_float, (1, 0, 0, 0.2)))
    gl("glRecti", -1, -1, 0, 0)
    gl("glFinish")
    names = [gl("glGetString", name, gives=c_char_p).decode() for name in (GL_RENDERER, GL_VERSION)]
    osmesa.OSMesaDestroyContext(context)

    pixels = list(pixel.iter_unpack(memory.raw))
    quarter = [y * WIDTH + x for y in range(HEIGHT // 2) for x in range(WIDTH // 2)]
    return {
        "names": names,
        "inside": list({pixels[i] for i in quarter}),
        "outside": list({pixels[i] for i in set(range(len(pixels))) - set(quarter)}),
    }


def drawn(build: Path, *arguments: str, driver: str = "blendpipe") -> Any:
    done = built_driver(build, driver).run(sys.executable, __file__, "--draw", *arguments)
    return json.loads(done.stdout)


def test_the_launcher_chooses_the_driver(build: Path) -> None:
    for library in "libOSMesa.so", "libOSMesa.so.8":
        renderer, version = drawn(build, library, "rgba", "B")["names"]
        assert renderer.startswith("blendpipe") and version.startswith("4.6"), (renderer, version)
    renderer, _ = drawn(build, "libOSMesa.so.8", "rgba", "B", driver="llvmpipe")["names"]
    assert renderer.startswith("llvmpipe"), renderer


def test_a_blend_arrives_in_the_programs_memory(build: Path) -> None:
    wide = [(order, channel) for order in ("rgba", "rgb") for channel in "Hf"]
    for order, channel in [(order, "B") for order in ORDERS] + wide:
        picture, one = drawn(build, "libOSMesa.so.8", order, channel), TYPES[channel][1]
        for part, color in ("inside", BLENDED), ("outside", CLEARED):
            (pixel,) = picture[part]
            errors = [abs(got - color[name] * one) for got, name in zip(pixel, order)]
            assert max(errors) <= (1e-6 if channel == "f" else 0.5), (order, channel, part, pixel)


if __name__ == "__main__":
    if sys.argv[1] == "--draw":
        print(json.dumps(draw(*sys.argv[2:])))
    else:
        tap.main(globals())
