# SPDX-License-Identifier: MIT
"""A virtual machine with Debian's kernel, a display, and this system's files, read-only."""

import json
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from launch import HANG_SECONDS, background, read_line, run
from PIL import Image

KERNEL = Path(__file__).resolve().parents[2] / ".tools" / "kernel"
MODULES = "virtio_pci 9pnet_virtio 9p virtio-gpu"

INIT = f"""\
#!/busybox sh
/busybox mkdir -p /bin /proc /host
/busybox --install -s /bin
mount -t proc proc /proc
depmod
modprobe -a {MODULES}
mount -t 9p -o ro,trans=virtio,msize=512000,cache=loose host /host
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs devtmpfs /host/dev
stty -echo
echo guest is up
PS1= exec chroot /host /bin/sh
"""


def make_initramfs(folder: Path) -> Path:
    tree, (modules,) = folder / "tree", (KERNEL / "lib" / "modules").iterdir()
    target = tree / "lib" / "modules" / modules.name
    target.mkdir(parents=True)
    shutil.copy("/bin/busybox", tree)
    (tree / "init").write_text(INIT)
    (tree / "init").chmod(0o755)

    files = {path.stem.replace("-", "_"): path for path in modules.rglob("*.ko")}
    wanted = MODULES.split()
    while wanted:
        path = files[wanted.pop().replace("-", "_")]
        shutil.copy(path, target)
        needs = path.read_bytes().partition(b"\0depends=")[2].partition(b"\0")[0]
        wanted += filter(None, needs.decode().split(","))

    run("sh", "-c", "find . | /bin/busybox cpio -o -H newc >../initramfs", cwd=tree)
    return folder / "initramfs"


@dataclass
class Guest:
    qemu: "subprocess.Popen[str]"
    folder: Path

    def type(self, line: str) -> None:
        print(line, file=self.qemu.stdin, flush=True)

    def start(self, command: str) -> None:
        self.type(f"{command}; echo ended with status $?")

    def read_until(self, text: str) -> str:
        """Fails if the command ends first."""
        said = ""
        while text not in said:
            if "ended with status" in said:
                raise RuntimeError(f"the guest never said '{text}':\n{said}")
            said += read_line(self.qemu) + "\n"
        return said

    def screenshot(self) -> Image.Image:
        path = self.folder / "screen.ppm"
        with socket.socket(socket.AF_UNIX) as monitor:
            monitor.connect(str(self.folder / "monitor"))
            replies = (
                line for line in monitor.makefile() if '"return"' in line or '"error"' in line
            )
            for name, arguments in ("qmp_capabilities", {}), (
                "screendump",
                {"filename": str(path)},
            ):
                monitor.sendall(json.dumps({"execute": name, "arguments": arguments}).encode())
                next(replies)
        return Image.open(path).convert("RGB")


@contextmanager
def guest() -> Iterator[Guest]:
    if not KERNEL.exists():
        raise RuntimeError(f"{KERNEL} is missing; ./dev test --full fetches it")
    with tempfile.TemporaryDirectory() as name:
        folder, (kernel,) = Path(name), (KERNEL / "boot").glob("vmlinuz-*")
        with background(
            *("timeout", str(HANG_SECONDS), "qemu-system-x86_64", "-accel", "tcg", "-cpu", "max"),
            *"-smp 2 -m 1024 -nodefaults -no-reboot -display none -serial stdio".split(),
            *("-device", "virtio-gpu-pci,xres=640,yres=480"),
            *(
                "-virtfs",
                "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
            ),
            *("-kernel", kernel, "-initrd", make_initramfs(folder)),
            *("-append", "console=ttyS0 quiet panic=-1"),
            *("-qmp", f"unix:{folder}/monitor,server=on,wait=off"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as qemu:
            machine = Guest(qemu, folder)
            machine.read_until("guest is up")
            yield machine
