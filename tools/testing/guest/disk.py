# SPDX-License-Identifier: GPL-2.0
"""Direct I/O, so that every access reaches the drive."""

import errno
import mmap
import os
import threading
from typing import Optional

from guest import fs

BLOCK = 4096
_stop = threading.Event()
_rounds = 0


def size(name: str) -> int:
    with open(f"/dev/{name}", "rb", buffering=0) as disk:
        return disk.seek(0, os.SEEK_END)


def find(serial: str) -> Optional[str]:
    """The name of the disk with this serial number, once it opens: its node comes earlier."""
    for path in fs.glob("/sys/block/nvme*/device/serial"):
        name = path.split("/")[3]
        try:
            if fs.read(path) == serial and size(name):
                return name
        except OSError:
            pass
    return None


def access(name: str, block: int, data: Optional[bytes] = None) -> bytes:
    """Write the block, if there is data, and read it."""
    fd = os.open(f"/dev/{name}", os.O_RDWR | os.O_DIRECT)
    try:
        with mmap.mmap(-1, BLOCK) as buffer:
            if data is not None:
                buffer[:] = data.ljust(BLOCK, b"\0")
                os.pwritev(fd, [buffer], block * BLOCK)
                buffer[:] = bytes(BLOCK)
            if os.preadv(fd, [buffer], block * BLOCK) != BLOCK:
                raise OSError(errno.ENODEV, "a disk that is being removed has no size")
            return bytes(buffer).rstrip(b"\0")
    finally:
        os.close(fd)


def exercise(name: str) -> str:
    """Write and verify until stop(). Return "stopped", "corrupt" or "error"."""
    global _rounds
    _stop.clear()
    _rounds = 0
    while not _stop.wait(0.002):
        data = f"round {_rounds}".encode()
        try:
            if access(name, 1 + _rounds % 512, data) != data:
                return "corrupt"
        except OSError:
            return "error"
        _rounds += 1
    return "stopped"


def rounds() -> int:
    return _rounds


def stop() -> None:
    _stop.set()


def clear_bar(device: str) -> None:
    """As a reset behind the kernel's back does"""
    with open(f"/sys/bus/pci/devices/{device}/config", "r+b", buffering=0) as config:
        config.seek(0x10)
        config.write(bytes(4))
