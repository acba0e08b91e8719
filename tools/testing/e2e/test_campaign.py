# SPDX-License-Identifier: GPL-2.0
"""The random campaign, and loading and unloading. `make soak` runs both at length."""

import os

import pytest

pytestmark = pytest.mark.kernels("debug")

SEED = int(os.environ.get("UBM_SEED", 1005))
OPERATIONS = 500
ROUNDS = int(os.environ.get("UBM_ROUNDS", 1))
RELOADS = int(os.environ.get("UBM_RELOADS", 3))


@pytest.mark.parametrize("seed", range(SEED, SEED + ROUNDS))
def test_campaign(vm, seed):
    result = vm.finish(vm.start("campaign.run", seed, OPERATIONS), timeout=600)
    print(f"\nseed {seed}, {OPERATIONS} operations: {result}")
    assert result.pop("lasting changes") > OPERATIONS / 20
    assert result.pop("faults injected") > OPERATIONS / 20
    assert result.pop("power writes refused") < OPERATIONS / 10
    assert not any(result.values()), result


def test_reloading(vm, make):
    rig = make({0: "u3-pcie", 1: "sas-sata"}, mux=1, flex_valid=0x3FF)
    rig.slot(0).light("ok")
    for cycle in range(RELOADS):
        # Every other time, unload without waiting for discovery to end.
        vm.run("rmmod ubm && modprobe ubm")
        if cycle % 2:
            rig.slot(1).led("ifa").wait("0", "brightness")
            rig.slot(1).led("locate")["trigger"] = "timer"
        vm.forget()
    rig.slot(1).wait("ready")
    assert rig.states() == ["ready", "ready"] and rig.bay(0).leds == {"ok"}
    assert rig.disturbed == 0 and rig.status()[0].releases == 1
