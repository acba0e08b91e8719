# SPDX-License-Identifier: GPL-2.0
"""The random campaign. `make soak` runs it at length."""

import os

import pytest

pytestmark = pytest.mark.kernels(os.environ.get("UBM_CAMPAIGN_KERNEL", "debug"))

SEED = int(os.environ.get("UBM_SEED", 1005))
OPERATIONS = 500
ROUNDS = int(os.environ.get("UBM_ROUNDS", 1))


@pytest.mark.parametrize("seed", range(SEED, SEED + ROUNDS))
def test_campaign(vm, seed):
    result = vm.finish(vm.start("campaign.run", seed, OPERATIONS), timeout=600)
    print(f"\nseed {seed}, {OPERATIONS} operations: {result}")
    assert result.pop("lasting changes") > OPERATIONS / 20
    assert result.pop("faults injected") > OPERATIONS / 20
    assert result.pop("host resets")
    assert result.pop("power writes refused") < OPERATIONS / 10
    assert not any(result.values()), result
