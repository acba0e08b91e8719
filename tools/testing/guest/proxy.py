# SPDX-License-Identifier: GPL-2.0
"""A program on i2c-dev that keeps selecting and reading descriptor 0, as a BIOS's proxy does."""

import array
import fcntl
import os
import struct
import threading

I2C_RDWR = 0x0707
I2C_M_RD = 1
ADDRESS = 0x40
INDEX, DESCRIPTOR = 0x36, 0x40

# At this speed every transfer sleeps, so the proxy gets the bus each time that it is let go.
BUS_KHZ = 20

_stop = threading.Event()
_threads: list[threading.Thread] = []
_reads = 0


def command(*data: int) -> tuple[int, bytes]:
    return 0, bytes([*data, -(0xA5 + (ADDRESS << 1) + sum(data)) & 0xFF])


def reply(length: int) -> tuple[int, bytes]:
    return I2C_M_RD, bytes(length + 1)


def read_until_stopped(bus: int) -> None:
    """Each round is one transfer, so that the proxy itself breaks no rule."""
    global _reads
    messages = [(flags, array.array("B", data)) for flags, data in (
        command(INDEX, 0), command(INDEX), reply(1), command(DESCRIPTOR), reply(8))]
    table = array.array("B", b"".join(
        struct.pack("HHHP", ADDRESS, flags, len(data), data.buffer_info()[0])
        for flags, data in messages))
    request = struct.pack("PI0P", table.buffer_info()[0], len(messages))
    fd = os.open(f"/dev/i2c-{bus}", os.O_RDWR)
    try:
        while not _stop.is_set():
            fcntl.ioctl(fd, I2C_RDWR, request)
            _reads += 1
    finally:
        os.close(fd)


def start(bus: int) -> None:
    global _reads
    _reads = 0
    _stop.clear()
    _threads.append(threading.Thread(target=read_until_stopped, args=(bus,)))
    _threads[-1].start()


def stop() -> int:
    """Return how often it has read the descriptor."""
    _stop.set()
    _threads.pop().join()
    return _reads
