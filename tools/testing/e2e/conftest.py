# SPDX-License-Identifier: GPL-2.0
import pytest

from harness.machine import Machine


def pytest_addoption(parser):
    parser.addoption("--kernel", default="6.12", choices=["6.1", "6.12", "debug"])


@pytest.fixture(scope="session")
def machine(request):
    kernel = request.config.getoption("kernel")
    Machine.build(kernel)
    machine = Machine(kernel)
    yield machine
    try:
        machine.check_leaks()
    finally:
        machine.close()


@pytest.fixture
def vm(machine):
    machine.forget()
    yield machine
    machine.check()
