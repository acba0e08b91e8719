# SPDX-License-Identifier: GPL-2.0
"""What the benchmark compares with: a client on i2c-dev that does 5.9 to the letter."""

import ctypes
import fcntl
import os
import time
from typing import Callable

I2C_RDWR = 0x0707
ADDRESS = 0x40
SUCCESS, READY = 1, 3
SELECT = 1 << 31


class Message(ctypes.Structure):
    _fields_ = [("addr", ctypes.c_uint16), ("flags", ctypes.c_uint16), ("len", ctypes.c_uint16),
                ("buf", ctypes.c_void_p)]


class Transfer(ctypes.Structure):
    _fields_ = [("msgs", ctypes.POINTER(Message)), ("nmsgs", ctypes.c_uint32)]


class Client:
    def __init__(self, bus: int, bays: int) -> None:
        self.fd = os.open(f"/dev/i2c-{bus}", os.O_RDWR)
        self.seen = [self.descriptor(bay) for bay in range(bays)]

    def close(self) -> None:
        os.close(self.fd)

    def transfer(self, data: bytes, size: int = 0, address: int = ADDRESS) -> bytes:
        out, reply = ctypes.create_string_buffer(data), ctypes.create_string_buffer(size or 1)
        messages = (Message * 2)(Message(address, 0, len(data), ctypes.addressof(out)),
                                 Message(address, 1, size, ctypes.addressof(reply)))
        fcntl.ioctl(self.fd, I2C_RDWR, Transfer(messages, 2 if size else 1))
        return reply.raw

    @staticmethod
    def frame(*data: int) -> bytes:
        return bytes([*data, -(0xA5 + (ADDRESS << 1) + sum(data)) & 0xFF])

    def read(self, command: int, size: int) -> bytes:
        reply = self.transfer(self.frame(command), size + 1)
        assert not (0xA5 + sum(reply)) & 0xFF
        return reply[:-1]

    def write(self, command: int, *data: int) -> None:
        self.transfer(self.frame(command, *data))
        assert self.read(0x01, 1)[0] == SUCCESS

    def descriptor(self, bay: int) -> bytes:
        self.write(0x36, bay)
        return self.read(0x40, 8)

    def service(self, found: Callable[[], None] = lambda: None) -> None:
        """Bays in index order; found() is where it would send its event."""
        assert self.read(0x00, 1)[0] == READY
        count = self.read(0x35, 2)
        for bay, old in enumerate(self.seen):
            self.seen[bay] = self.descriptor(bay)
            if (self.seen[bay][0] ^ old[0]) & 7:
                found()
        self.write(0x35, *count)

    def light(self, bay: int, bit: int) -> None:
        old = self.descriptor(bay)
        ses = int.from_bytes(old[1:5], "big") & 0x40FF4E3C | SELECT | bit
        self.write(0x40, old[0] & 0x80, *ses.to_bytes(4, "big"), 0, *old[6:])

    def release(self, bay: int) -> None:
        """With the two delays that PCIe asks for, as the driver has them."""
        time.sleep(0.1)
        self.write(0x40, 0x40, *bytes(5), *self.descriptor(bay)[6:])
        for _ in range(100):
            if not self.descriptor(bay)[0] >> 6:
                break
            time.sleep(0.01)
        time.sleep(0.1)
