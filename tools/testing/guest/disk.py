# SPDX-License-Identifier: GPL-2.0
"""Direct I/O, so that every access reaches the drive."""

import errno
import fcntl
import mmap
import os
import threading
from typing import Optional

from guest import fs

BLOCK = 4096
PCI_CAP_ID_EXP = 0x10
VFIO_SET_IOMMU, VFIO_GROUP_SET_CONTAINER, VFIO_GROUP_GET_DEVICE_FD = 0x3B66, 0x3B68, 0x3B6A
VFIO_TYPE1_IOMMU = 1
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


def switch_slot(port: str, on: bool) -> None:
    """QEMU hides the device below a port whose slot is off."""
    with open(f"/sys/bus/pci/devices/{port}/config", "r+b", buffering=0) as config:
        data = config.read(256)
        at = data[0x34]
        while data[at] != PCI_CAP_ID_EXP:
            at = data[at + 1]
        config.seek(at + 0x18)
        config.write(bytes([data[at + 0x18], data[at + 0x19] & ~7 | (1 if on else 5)]))


def close_windows(bridge: str) -> None:
    with open(f"/sys/bus/pci/devices/{bridge}/config", "r+b", buffering=0) as config:
        config.seek(0x20)
        config.write(2 * b"\xf0\xff\0\0" + bytes(8))


def open_vfio(device: str) -> list[int]:
    """Take the device as a virtual machine's monitor does. Return the files to close."""
    path = f"/sys/bus/pci/devices/{device}"
    fs.run("modprobe vfio_iommu_type1 allow_unsafe_interrupts=1 && modprobe vfio-pci")
    fs.write(f"{path}/driver_override", "vfio-pci")
    fs.write(f"{path}/driver/unbind", device)
    fs.write("/sys/bus/pci/drivers_probe", device)
    number = os.path.basename(os.readlink(f"{path}/iommu_group"))
    container = os.open("/dev/vfio/vfio", os.O_RDWR)
    group = os.open(f"/dev/vfio/{number}", os.O_RDWR)
    fcntl.ioctl(group, VFIO_GROUP_SET_CONTAINER, container.to_bytes(4, "little"))
    fcntl.ioctl(container, VFIO_SET_IOMMU, VFIO_TYPE1_IOMMU)
    opened = fcntl.ioctl(group, VFIO_GROUP_GET_DEVICE_FD, bytearray(device.encode() + b"\0"))
    os.set_inheritable(opened, False)
    return [opened, group, container]


def close_all(files: list[int]) -> None:
    for file in files:
        os.close(file)
