# SPDX-License-Identifier: GPL-2.0
"""Simulated backplanes with the driver on them."""

import time
from typing import Any, Mapping, Optional

from harness.machine import Machine, wait_for
from harness.sim import Backplane
from harness.sysfs import CONTROLLERS, SLOTS, Device, Slot

# Few bays, and no optional features to discover: emulation is slow. A host
# under emulation cannot time a pulse either.
LEAN: dict[str, Any] = {"bays": 2, "mux": 0, "flex_valid": 0, "short_pulse_max_us": 1000000,
                        "reference_wired": 1}


class Rig(Backplane):
    """A backplane, seen from both ends: bay(n) is the truth, slot(n) the driver's view."""

    def __init__(self, vm: Machine, name: str, drives: Optional[Mapping[int, str]] = None,
                 **settings: Any) -> None:
        super().__init__(vm, name, drives, **{**LEAN, **settings})
        self.vm = vm
        self.prefix: str = settings.get("label") or f"ubm{settings.get('number', 0)}"
        self.wire = self.connector()

    def slot(self, number: int) -> Slot:
        return Slot(self.vm, number, self.prefix)

    def ctrl(self, connector: int = 0, address: int = 0x40) -> Device:
        return Device(self.vm, f"{CONTROLLERS}/{self.connector(connector).bus}-{address:04x}")

    def client(self, connector: int = 0) -> Device:
        return Device(self.vm, f"/sys/bus/i2c/devices/{self.connector(connector).bus}-0057")

    def slots(self) -> list[int]:
        return sorted(int(name.rpartition("slot")[2]) for name in self.vm.listdir(SLOTS)
                      if name.startswith(self.prefix + "-slot"))

    def states(self) -> list[str]:
        return [self.slot(number).get("state") for number in self.slots()]

    def settle(self) -> "Rig":
        """Wait until the driver has slots, has seen every change, and is starting no drive."""
        wait_for(lambda: bool(self.vm.call("driver.settled", self.name, self.prefix)),
                 f"the driver to catch up with {self.name}", 40)
        return self

    def checked(self) -> "Rig":
        """Settle, and wait for the first cable check, which uses the bus and maps the lanes."""
        wait_for(lambda: self.ctrl().get("cable_check") in ("passed", "failed"), "the cable check")
        # This waits for the lock under which the verdict is being acted on.
        self.ctrl()["poll_interval_ms"] = self.ctrl()["poll_interval_ms"]
        return self.settle()

    def idle(self, seconds: float = 0.3) -> "Rig":
        """Settle, and give the driver time to do what it should not."""
        self.settle()
        time.sleep(seconds)
        return self.settle()

    def wait_leds(self, bay: int, *leds: str) -> None:
        wait_for(lambda: self.bay(bay).leds == set(leds), f"bay {bay} to show {leds}")

    def bind(self, connector: int = 0) -> None:
        self.vm.write("/sys/bus/i2c/drivers/ubm/bind", self.client(connector).name)

    def unbind(self, connector: int = 0) -> None:
        self.vm.write("/sys/bus/i2c/drivers/ubm/unbind", self.client(connector).name)
