# SPDX-License-Identifier: MIT
"""The compositors of GNOME and Plasma, without a screen, at 1080p."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from applications import compositor_cpu_ms, translucent_windows
from launch import Driver, background, read_line
from servers import wait_for

OPTIONS = {
    "mutter": "--headless --wayland --no-x11 --virtual-monitor 1920x1080 --wayland-display test",
    "kwin_wayland": "--virtual --width 1920 --height 1080 --no-global-shortcuts --socket test",
}


def cpu_ms(build: Path, driver: Driver, program: Path) -> float:
    with tempfile.TemporaryDirectory() as home, Path(home, "log").open("w") as log:
        daemon = ("dbus-daemon", "--session", "--print-address", f"--address=unix:path={home}/bus")
        with background(*daemon, stdout=subprocess.PIPE, stderr=log) as bus:
            address = read_line(bus)
            driver = driver.having(
                HOME=home,
                XDG_CONFIG_HOME=home,
                XDG_RUNTIME_DIR=home,
                DBUS_SESSION_BUS_ADDRESS=address,
                DBUS_SYSTEM_BUS_ADDRESS=address,
                GSETTINGS_BACKEND="memory",
                # Or KWin would quietly do without OpenGL if the driver failed.
                KWIN_COMPOSE="O2",
            )
            # A copy has no capabilities, which would make the loader drop the launcher's path.
            command = (shutil.copy(program, home), *OPTIONS[program.name].split())
            with driver.start(*command, stdout=log, stderr=log) as server:
                socket = Path(home, "test")
                wait_for(program.name, lambda: server.poll() is not None or socket.exists())
                if server.poll() is not None:
                    raise RuntimeError(f"{program} did not start:\n{Path(log.name).read_text()}")
                with translucent_windows(build, driver.having(WAYLAND_DISPLAY="test")) as client:
                    return compositor_cpu_ms(server, client)
