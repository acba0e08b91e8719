# SPDX-License-Identifier: GPL-2.0
def pytest_addoption(parser):
    parser.addoption("--each-option", action="store_true",
                     help="also compile without each optional dependency in turn; slow")
