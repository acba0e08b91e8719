# SPDX-License-Identifier: GPL-2.0
"""The driver's sysfs files as objects."""

import errno
from typing import Union

from harness.machine import Machine, wait_for

SLOTS = "/sys/class/ubm_slot"
CONTROLLERS = "/sys/class/ubm_controller"
BACKPLANES = "/sys/class/ubm_backplane"


class Device:
    """device["file"] reads a file, and assigning to it writes."""

    def __init__(self, vm: Machine, path: str) -> None:
        self.vm = vm
        self.path = path
        self.name = path.rpartition("/")[2]

    def __getitem__(self, file: str) -> str:
        return self.vm.read(f"{self.path}/{file}")

    def __setitem__(self, file: str, value: Union[str, bytes, int]) -> None:
        self.vm.write(f"{self.path}/{file}", value)

    def __contains__(self, file: str) -> bool:
        return self.vm.exists(f"{self.path}/{file}")

    def get(self, file: str) -> str:
        """Its contents, or the name of the error."""
        try:
            return self[file]
        except OSError as error:
            return errno.errorcode[error.errno].replace("ENOTSUP", "EOPNOTSUPP")

    def put(self, file: str, value: Union[str, bytes, int]) -> str:
        """ "ok", or the name of the error."""
        try:
            self[file] = value
        except OSError as error:
            return errno.errorcode[error.errno].replace("ENOTSUP", "EOPNOTSUPP")
        return "ok"

    def values(self, *files: str) -> list[str]:
        return [self.get(file) for file in files]

    def link(self, file: str) -> str:
        """The name of its target. Waits, since a link that moves is absent in between."""
        target = wait_for(lambda: self.vm.readlink(f"{self.path}/{file}"), f"{self.name}/{file}")
        return target.rpartition("/")[2]

    def wait(self, value: str, file: str = "state", timeout: float = 30) -> None:
        try:
            wait_for(lambda: self.get(file) == value, timeout=timeout)
        except AssertionError:
            raise AssertionError(f"{self.name}/{file} is {self.get(file)}, not {value}") from None

    def events(self, *ignored: str) -> list[str]:
        """UBM_EVENT of its change uevents so far."""
        return [e["UBM_EVENT"] for e in self.vm.uevents(ACTION="change")
                if e["DEVPATH"].endswith("/" + self.name) and "UBM_EVENT" in e
                and e["UBM_EVENT"] not in ignored]


class Slot(Device):
    def __init__(self, vm: Machine, number: int, backplane: str = "ubm0") -> None:
        super().__init__(vm, f"{SLOTS}/{backplane}-slot{number}")

    def led(self, function: str) -> Device:
        return Device(self.vm, f"/sys/class/leds/{self.name}::{function}")

    def light(self, function: str, on: bool = True) -> None:
        self.led(function)["brightness"] = int(on)

    def plugs(self) -> list[str]:
        """Its insertions and removals so far."""
        return [event for event in self.events() if event in ("insert", "remove")]
