// SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
/*
 * A UBM backplane in ACPI. The properties are those of the device tree
 * binding, sff,ubm.yaml.
 *
 * As it stands this describes the simulator, in QEMU's q35 machine with a root
 * port at 00:04.0. For a real machine drop USIM, and name your own I2C
 * controller, GPIO controller, pins and ports.
 */
DefinitionBlock ("", "SSDT", 2, "UBM", "EXAMPLE", 1)
{
    External (\_SB.PCI0.S20, DeviceObj)

    Scope (\_SB)
    {
        // Both the I2C controller and the GPIO controller
        Device (USIM)
        {
            Name (_HID, "PRP0001")
            Name (_UID, 1)
            Name (_DSD, Package () {
                ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
                Package () {
                    Package () { "compatible", "linux,ubm-sim" },
                }
            })
        }

        Device (UBM0)
        {
            Name (_HID, "PRP0001")
            Name (_UID, 2)
            Name (_CRS, ResourceTemplate () {
                I2cSerialBusV2 (0x57, ControllerInitiated, 100000, AddressingMode7Bit,
                                "\\_SB.USIM")
                // CHANGE_DETECT#
                GpioInt (Level, ActiveLow, Shared, PullUp, 0, "\\_SB.USIM") { 0 }
                // 2WIRE_RESET#. The pull-up makes Linux start with it high.
                GpioIo (Exclusive, PullUp, 0, 0, IoRestrictionOutputOnly, "\\_SB.USIM") { 1 }
            })
            Name (_DSD, Package () {
                // Device properties
                ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
                Package () {
                    Package () { "compatible", "sff,ubm" },
                    Package () { "label", "front" },
                    // Device, GPIO resource, pin in that, active low (0 for a GpioInt)
                    Package () { "change-detect-gpios", Package () { ^UBM0, 0, 0, 0 } },
                    Package () { "reset-gpios", Package () { ^UBM0, 1, 0, 1 } },
                },
                // Child nodes
                ToUUID ("dbb8e3e6-5886-4ba6-8795-1319f52a966b"),
                Package () {
                    Package () { "lane-6", "LN06" },
                }
            })

            // The simulator's bays have two lanes each, so this is bay 3.
            Name (LN06, Package () {
                ToUUID ("daffd814-6eba-4d8c-8a91-bc9bbf4aa301"),
                Package () {
                    Package () { "sff,host-lane", 6 },
                    Package () { "sff,pcie-port", \_SB.PCI0.S20 },
                }
            })
        }
    }
}
