# SPDX-License-Identifier: GPL-2.0
"""ubm-sim's configfs tree as objects. Documentation/simulator.rst has the settings."""

import enum
import struct
from typing import Mapping, NamedTuple, Optional, Protocol, Sequence, Union

ROOT = "/sys/kernel/config/ubm-sim"
DEFAULT_CAPABILITIES = 0x3FF7
DEFAULT_FEATURES = 0x003B

Route = Mapping[str, int]
Value = Union[str, int, bytes, Sequence[str], Sequence[Route], Mapping[int, str]]


class Files(Protocol):
    def read(self, path: str) -> str: ...
    def read_bytes(self, path: str) -> bytes: ...
    def write(self, path: str, value: Union[str, bytes]) -> None: ...
    def listdir(self, path: str) -> list[str]: ...
    def exists(self, path: str) -> bool: ...
    def mkdir(self, path: str) -> None: ...
    def rmdir(self, path: str) -> None: ...


class Cap(enum.IntFlag):
    CLOCK_ROUTING = 0x0001
    POWER_CONTROL = 0x0002
    RESET_CONTROL = 0x0004
    DUAL_PORT = 0x0008
    SHORT_PULSE = 0x0010
    LONG_PULSE = 0x0020
    INTERRUPT = 0x0040
    DFC_COUNT = 0x0080
    PRSNT = 0x0100
    IFDET = 0x0200
    IFDET2 = 0x0400
    OVERRIDE = 0x0800
    SMBUS_RESET = 0x1000
    CABLE_CHECK = 0x2000


class Feature(enum.IntFlag):
    READ_CHECKSUM = 0x0001
    WRITE_CHECKSUM = 0x0002
    LEGACY = 0x0004
    COUNT_PCIE_RESET = 0x0008
    COUNT_TYPE = 0x0010
    COUNT_STATE = 0x0020
    PERST_MANAGED = 0x0040
    PERST_AUTO = 0x0080
    SMBUS_RESET = 0x0100
    COUNT_SES = 0x0200


LEDS = {"locate": 1 << 9, "fault": 1 << 5, "ok": 1 << 23, "rebuild": 1 << 17,
        "pfa": 1 << 30, "hotspare": 1 << 21, "ica": 1 << 19, "ifa": 1 << 18}


class BayStatus(NamedTuple):
    drive: str
    powered: int
    released: int  # PERST# levels, a bit a port
    running: int
    ses: int
    vendor_bytes: int
    insertions: int
    removals: int
    releases: int
    disturbed: int
    inserted_ns: int
    released_ns: int

    @property
    def leds(self) -> set[str]:
        return {name for name, bit in LEDS.items() if self.ses & bit}


class Interface(NamedTuple):
    controller: int
    address: int
    state: int
    status: int
    selected: int
    features: int
    change_count: int
    sources: int
    pending: int
    flex: bytes


class Transfer(NamedTuple):
    ns: int
    address: int
    result: str
    written: bytes
    read: Optional[bytes]  # None for a plain write

    @property
    def command(self) -> Optional[int]:
        return self.written[0] if self.written else None


def firmware_image(size: int, version: tuple[int, int] = (2, 0)) -> bytes:
    """A valid image of `size` bytes, at least 16. Changing any byte spoils it."""
    if size < 16:
        raise ValueError("an image has a 16-byte header")
    major, minor = version
    head = struct.pack("<4sBBxxI", b"UBMS", minor, major, size)
    body = bytes((i * 7 + i // 251) % 255 for i in range(size - 16))
    return head + struct.pack("<I", sum(head) + sum(body)) + body


def _text(value: Union[Value, Route]) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Mapping):
        return " ".join(f"{key}={_text(item)}" for key, item in value.items())
    return "\n".join(_text(item) for item in value)


class Directory:
    def __init__(self, fs: Files, path: str) -> None:
        self.fs = fs
        self.path = path

    def get(self, name: str) -> str:
        return self.fs.read(f"{self.path}/{name}")

    def number(self, name: str) -> int:
        return int(self.get(name), 0)

    def set(self, **settings: Value) -> None:
        """Bytes go as hex, a mapping as key=value words, and a list as lines."""
        for name, value in settings.items():
            self.fs.write(f"{self.path}/{name}", (_text(value) + "\n").encode())

    def _table(self, name: str) -> list[list[str]]:
        return [line.split() for line in self.get(name).splitlines()]


class Bay(Directory):
    def insert(self, drive: str = "u3-pcie") -> None:
        self.set(drive=drive)

    def pull(self) -> None:
        self.set(drive="empty")

    @property
    def running(self) -> bool:
        return bool(self.number("running"))

    @property
    def leds(self) -> set[str]:
        return set(self.get("leds").split())


class Controller(Directory):
    @property
    def flash(self) -> bytes:
        return self.fs.read_bytes(f"{self.path}/flash")


class Connector(Directory):
    @property
    def bus(self) -> int:
        return self.number("bus")

    @property
    def fru(self) -> bytes:
        return bytes.fromhex(self.get("fru"))

    @property
    def interfaces(self) -> list[Interface]:
        return [Interface._make([*(int(word, 0) for word in row[:-1]), bytes.fromhex(row[-1])])
                for row in self._table("interfaces")]

    @property
    def traffic(self) -> dict[int, tuple[int, int]]:
        """Transfers and bytes by address."""
        return {int(a, 0): (int(n), int(size)) for a, n, size in self._table("traffic")}

    @property
    def violations(self) -> list[str]:
        return self.get("violation_log").splitlines()

    def fault(self, kind: str, **options: int) -> None:
        self.set(fault=f"{kind} {_text(options)}")

    def clear(self) -> None:
        """Start the log and the traffic counters afresh."""
        self.set(clear=1)

    def log(self) -> list[Transfer]:
        transfers = []
        for ns, address, result, *messages in filter(None, self._table("log")):
            written, read = ([m[2:] for m in messages if m[0] == way] for way in "wr")
            transfers.append(Transfer(int(ns), int(address, 16), result,
                                      bytes.fromhex("".join(written)),
                                      bytes.fromhex("".join(read)) if read else None))
        return transfers


class Backplane(Directory):
    """Makes the backplane, or adopts it if it exists. It is not live until start().

    `drives` maps bays to drive types. A connector's setting goes to every connector.
    """

    def __init__(self, fs: Files, name: str, drives: Optional[Mapping[int, str]] = None,
                 **settings: Value) -> None:
        super().__init__(fs, f"{ROOT}/{name}")
        self.name = name
        made = not fs.exists(self.path)
        if made:
            fs.mkdir(self.path)
        try:
            own = fs.listdir(self.path) if settings else []
            self.set(**{key: value for key, value in settings.items() if key in own})
            if rest := {key: value for key, value in settings.items() if key not in own}:
                for connector in self.connectors:
                    connector.set(**rest)
            for bay, drive in (drives or {}).items():
                self.bay(bay).insert(drive)
        except OSError:
            if made:
                self.destroy()
            raise

    def start(self) -> "Backplane":
        self.set(live=1)
        return self

    def stop(self) -> None:
        self.set(live=0)

    def destroy(self) -> None:
        if self.fs.exists(self.path):
            self.fs.rmdir(self.path)

    def bay(self, n: int) -> Bay:
        return Bay(self.fs, f"{self.path}/bay{n}")

    def connector(self, n: int = 0) -> Connector:
        return Connector(self.fs, f"{self.path}/connector{n}")

    def controller(self, n: int = 0) -> Controller:
        return Controller(self.fs, f"{self.path}/controller{n}")

    @property
    def connectors(self) -> list[Connector]:
        return [self.connector(n) for n in range(self.number("connectors"))]

    @property
    def violations(self) -> list[str]:
        return [line for connector in self.connectors for line in connector.violations]

    @property
    def disturbed(self) -> int:
        return sum(bay.disturbed for bay in self.status().values())

    def status(self) -> dict[int, BayStatus]:
        """Every bay at one instant."""
        return {int(n): BayStatus._make([drive, *(int(word, 0) for word in rest)])
                for n, drive, *rest in self._table("status")}
