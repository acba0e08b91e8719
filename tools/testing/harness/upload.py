# SPDX-License-Identifier: GPL-2.0
"""A controller's device in the firmware upload class."""

from harness.machine import wait_for
from harness.sysfs import Device


class Upload(Device):
    def __init__(self, controller: Device) -> None:
        super().__init__(controller.vm, f"/sys/class/firmware/ubm-{controller.name}")
        wait_for(lambda: "loading" in self, self.path)

    def start(self, image: bytes) -> None:
        self["loading"] = 1
        self["data"] = image
        self["loading"] = 0

    def finish(self) -> str:
        """The error; empty after a success."""
        self.wait("idle", "status", timeout=100)
        return self["error"]

    def run(self, image: bytes) -> str:
        self.start(image)
        return self.finish()
