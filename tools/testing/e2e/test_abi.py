# SPDX-License-Identifier: GPL-2.0
"""Documentation/ABI/testing has every sysfs file, and no others."""

import re

from harness import nvme
from harness.machine import TOP, wait_for
from harness.sysfs import BACKPLANES


def documented():
    text = "".join(p.read_text() for p in (TOP / "Documentation/ABI/testing").glob("sysfs-*"))
    return {what: re.sub(r"<[^>]+>", "[^/]+", re.escape(what))
            for what in re.findall(r"^What:\s+(\S+)", text, re.M)}


def test_every_file_is_documented(vm, make):
    rig = make({0: "u3-pcie"}, start=False, mux=1, flex_valid=1, lanes={0: nvme.port(0)})
    rig.bay(0).set(pci_port=nvme.port(0))
    slot, ctrl = rig.start().slot(0), rig.ctrl()
    wait_for(lambda: "pci_device" in slot and "flex_io/a0" in ctrl)
    try:
        names = [*wait_for(lambda: vm.glob("/sys/bus/pci/slots/ubm*")),
                 *vm.glob(f"/sys/bus/pci/devices/{nvme.port(0)}/leds/*")]
        files = {f"{top}/{name}" for top in (slot.path, ctrl.path, f"{BACKPLANES}/ubm0")
                 for name in vm.call("driver.files", vm.realpath(top))}
    finally:
        slot["power_status"] = "off"
    files |= {*vm.glob("/sys/class/leds/ubm*"), *vm.glob(f"{rig.client().path}/eeprom"),
              *vm.glob(f"{rig.client().path}/label"), *names}
    files.remove(f"{slot.path}/device")

    patterns = documented()
    assert sorted(file for file in files
                  if not any(re.fullmatch(p, file) for p in patterns.values())) == []
    assert [what for what, p in patterns.items() if not any(re.fullmatch(p, f) for f in files)
            ] == (["/sys/class/ubm_controller/<controller>/update_image"]
                  if vm.kernel == "6.1" else [])
