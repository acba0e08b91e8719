# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/misc/linux,ubm-sim.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Simulated SFF-TA-1005 (UBM) backplane

maintainers:
  - Ubm maintainers <maintainers@users.noreply.ubm.example>

description: |
  The I2C bus and the sideband signals of a backplane that exists only in
  software, for testing. A tree can have one. Its GPIO lines are:
    0: CHANGE_DETECT#, which is also interrupt 0
    1: 2WIRE_RESET#
    2: PERST# of the host-facing connector
    3: BP_TYPE
    4: the reference voltage of the cable check
    5: the level of line 2, as an input that interrupts on either edge

properties:
  compatible:
    const: linux,ubm-sim

  '#address-cells':
    const: 1

  '#size-cells':
    const: 0

  gpio-controller: true

  '#gpio-cells':
    const: 2

  interrupt-controller: true

  '#interrupt-cells':
    const: 2

patternProperties:
  '@[0-9a-f]+$':
    description: A device on the I2C bus.
    type: object
    additionalProperties: true

required:
  - compatible
  - '#address-cells'
  - '#size-cells'

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    sim: simulator {
        compatible = "linux,ubm-sim";
        #address-cells = <1>;
        #size-cells = <0>;
        gpio-controller;
        #gpio-cells = <2>;

        backplane@57 {
            compatible = "sff,ubm";
            reg = <0x57>;
            change-detect-gpios = <&sim 0 GPIO_ACTIVE_LOW>;
        };
    };
