# SPDX-License-Identifier: GPL-2.0
"""Make FRU, VPD and NVMe-MI images, and dumps of them, for tests and fuzzing."""

from typing import Sequence, Union

Field = Union[str, bytes]


def checksum(data: bytes) -> bytes:
    return bytes([-sum(data) & 0xff])


def area(head: bytes, fields: Sequence[Field]) -> bytes:
    """A str becomes 8-bit text; bytes bring their own type and length."""
    body = head + b"".join(f if isinstance(f, bytes) else
                           bytes([0xc0 | len(f)]) + f.encode("latin-1") for f in fields) + b"\xc1"
    body += bytes(-(len(body) + 3) % 8)
    body = bytes([1, (len(body) + 3) // 8]) + body
    return body + checksum(body)


def ipmi(records: Sequence[tuple[int, bytes]] = (), board: Sequence[Field] = (),
         product: Sequence[Field] = ()) -> bytes:
    listed = b""
    for number, (kind, data) in enumerate(records, 1):
        head = bytes([kind, 0x82 if number == len(records) else 2, len(data)]) + checksum(data)
        listed += head + checksum(head) + data
    header, body = b"\1\0\0", b""
    for part in (area(bytes(4), board) if board else b"",
                 area(bytes(1), product) if product else b"", listed):
        header += bytes([1 + len(body) // 8 if part else 0])
        body += part
    header += b"\0"
    return (header + checksum(header) + body).ljust(256, b"\0")


def route(index: int, slot: int, connector: int = 0, lane: int = 0, address: int = 0x40,
          vendor: bool = False) -> bytes:
    """A x4 tri-mode route: PCIe 4, SAS 3, SATA 6 Gb/s."""
    return bytes([address << 1 | vendor, index, 0x92, 0x02, 0x72, connector << 4 | lane, slot])


def backplane(routes: Sequence[bytes] = (), mux: bool = False, invalid: bool = False,
              board: Sequence[Field] = ("Example", "Four bays", "0012", "BP-4")) -> bytes:
    routes = routes or [route(n, n, lane=4 * n) for n in range(4)]
    overview = bytes([0x14, 0x40 | mux, 10 << 1 | invalid, 0, 0, len(routes), len(routes),
                      len(routes), 25, 0x82 if mux else 0, 0])
    return ipmi([(0xa0, overview), (0xa1, b"".join(routes))], board=board)


def vpd(serial: Field = "0001", capacity: int = 10**12) -> bytes:
    """A U.3 drive with two ports that share a number."""
    nvme = bytes([0, 0x13, *bytes(6), 0, 0, 0, 0, 0, 2, 0, 0, 10, 20, 18])
    ports = [(0x0c, bytes([1, 7, 1, 0x0f, 2, 1, 1, identifier])) for identifier in (0, 1)]
    return ipmi([(0x0b, nvme + capacity.to_bytes(13, "little")), (0x0d, b"skip"), *ports],
                product=("Example", "Drive", "D-1", "1.0", serial))


def topology() -> bytes:
    """A connector, a subsystem, a label, and a VPD device of 512 bytes."""
    def element(kind: int, *data: int) -> bytes:
        return bytes([kind, 0, 3 + len(data), *data])

    return b"\0\0\4" + b"".join([
        element(2, 0x13, 2, 0, 0, 2, 25, 1, 2, *(0, 5, 2, 1, 3), *(1, 6, 0, 3, 1, 0)),
        element(7, 0x3b, 2, 1, *(0, 6, 0x03, 4, 1, 0)), element(4, *b"J\x1b1"),
        element(8, 0xa6, 0, 9)])


def large_vpd() -> bytes:
    """Its port record is beyond the first 256 bytes."""
    last = 0x0c, bytes([1, 7, 1, 0x0f, 2, 1, 1, 0])
    return ipmi([(0x0d, topology()), (0xc0, bytes(200)), last],
                product=("Example", "Drive", "D-1", "1.0", "LARGE")).ljust(512, b"\0")


def port() -> bytes:
    """Port 5: 512-byte payloads, up to 16 GT/s x4, running at 8 GT/s x2."""
    return bytes([1, 0, 64, 0, 0, 0, 0, 0, 2, 0x0f, 3, 4, 2, 5]).ljust(32, b"\0")


def i2cdump(data: bytes) -> str:
    lines = ["   " + "".join(f"{n:3x}" for n in range(16)) + "    0123456789abcdef"]
    for at in range(0, len(data), 16):
        row = data[at:at + 16]
        text = "".join("." if b in (0, 255) else chr(b) if 32 <= b < 127 else "?" for b in row)
        lines.append(f"{at:02x}: {row.hex(' '):47}    {text}")
    return "\n".join(lines) + "\n"


def i2ctransfer(data: bytes) -> str:
    return " ".join(f"0x{b:02x}" for b in data) + "\n"
