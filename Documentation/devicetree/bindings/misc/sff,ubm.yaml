# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/misc/sff,ubm.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: SFF-TA-1005 Universal Backplane Management (UBM) connection

maintainers:
  - Ubm maintainers <maintainers@users.noreply.ubm.example>

description:
  One I2C bus to a drive backplane, with the sideband signals of its cable.
  The node sits at the backplane's FRU EEPROM. That lists the controllers, the
  mux and the bays, so they get no nodes, and their addresses must be left
  free. A backplane with several cables has a node on each bus.

properties:
  compatible:
    const: sff,ubm

  reg:
    const: 0x57

  label:
    description:
      The backplane's name, in place of its number. All connections to one
      backplane must have the same.
    pattern: '^[A-Za-z0-9][A-Za-z0-9._-]{0,23}$'

  change-detect-gpios:
    description:
      CHANGE_DETECT#, which several connections may share. Without this or
      interrupts, the backplane has to be polled.
    maxItems: 1

  interrupts:
    description: CHANGE_DETECT#, where it is not a GPIO that can interrupt.
    maxItems: 1

  reset-gpios:
    description:
      2WIRE_RESET#. Its short pulse is timed with interrupts off, so flag it
      open drain only if the GPIO controller does that in hardware.
    maxItems: 1

  perst-gpios:
    description:
      PERST# of the host-facing connector. Some GPIO controllers let a line
      float once it is freed, so the board must pull it to the released level.
    maxItems: 1

  host-perst-gpios:
    description:
      PERST# of the host-facing connector as an active-low input, where another
      processor drives it. It should be able to interrupt on both edges.
      Otherwise it is polled, and a short reset can be missed.
    maxItems: 1

  clocks:
    description: RefClk of the host-facing connector
    maxItems: 1

  backplane-type-gpios:
    description: BP_TYPE, which is high for UBM and low for SGPIO.
    maxItems: 1

  cable-check-gpios:
    description:
      Switches on the reference voltage of the Cable Contiguous Check. Without
      this the board is taken to have none.
    maxItems: 1

  sff,perst-mode:
    description: |
      What takes a newly inserted drive out of reset. Without this property
      the controller keeps the setting that it has.
        default: whichever the backplane was designed for
        managed: the host
        auto: the controller
    $ref: /schemas/types.yaml#/definitions/string
    enum: [default, managed, auto]

  sff,cprsnt-legacy:
    description:
      Keep or put the controller in CPRSNT# legacy mode, for a board that takes
      the pin to mean that a cable is present. The pin then tells of no changes,
      so the backplane is polled.
    type: boolean

  sff,observe-only:
    description:
      Another agent manages the backplane, and this one may only watch. It must
      write nothing but the descriptor index, and drive no sideband signal.
    type: boolean

  sff,own-connector-only:
    description: Leave alone the bays that are routed to other connectors.
    type: boolean

  sff,mux-type:
    description: |
      How the mux selects a channel, if the FRU has no valid description of it.
        bitmask: one bit for each channel
        enable-bit2: the channel's number, with bit 2 set
        enable-bit3: the channel's number, with bit 3 set
    $ref: /schemas/types.yaml#/definitions/string
    enum: [bitmask, enable-bit2, enable-bit3]
    default: bitmask

  i2c-mux:
    description: The backplane's mux. Only channels with devices need a node.
    type: object
    additionalProperties: false

    properties:
      '#address-cells':
        const: 1

      '#size-cells':
        const: 0

    patternProperties:
      '^i2c@[0-7]$':
        $ref: /schemas/i2c/i2c-controller.yaml#
        unevaluatedProperties: false

        properties:
          reg:
            maximum: 7

        required:
          - reg

    required:
      - '#address-cells'
      - '#size-cells'

patternProperties:
  '^lane-[0-9]+$':
    description:
      The PCIe port that drives a lane of the cable. It belongs to whichever
      bay begins at that lane. The number in the node's name means nothing.
    type: object
    additionalProperties: false

    properties:
      sff,host-lane:
        description: The bay's first lane, counted after bifurcation.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 15

      sff,connector:
        description:
          Identity of the backplane's connector that has this lane. By default
          it is the one that this bus is cabled to.
        $ref: /schemas/types.yaml#/definitions/uint32
        maximum: 15

      sff,pcie-port:
        description: The root port, or the switch's downstream port.
        $ref: /schemas/types.yaml#/definitions/phandle

      sff,pcie-address:
        description:
          The port as [domain:]bus:device.function, if it has no node. This
          is only safe where bus numbers never change.
        $ref: /schemas/types.yaml#/definitions/string
        pattern: '^([0-9a-fA-F]{1,8}:)?[0-9a-fA-F]{2}:[01][0-9a-fA-F]\.[0-7]$'

    required:
      - sff,host-lane

    oneOf:
      - required:
          - sff,pcie-port
      - required:
          - sff,pcie-address

required:
  - compatible
  - reg

# The line has one driver: this processor or another.
dependencies:
  host-perst-gpios:
    not:
      required:
        - perst-gpios

additionalProperties: false

examples:
  - |
    /* A BMC: the drives' PCIe goes elsewhere. */
    #include <dt-bindings/gpio/gpio.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        backplane@57 {
            compatible = "sff,ubm";
            reg = <0x57>;
            label = "front";
            change-detect-gpios = <&gpio0 12 GPIO_ACTIVE_LOW>;
            reset-gpios = <&gpio0 13 GPIO_ACTIVE_LOW>;
            host-perst-gpios = <&gpio0 14 GPIO_ACTIVE_LOW>;

            i2c-mux {
                #address-cells = <1>;
                #size-cells = <0>;

                i2c@0 {
                    reg = <0>;
                    #address-cells = <1>;
                    #size-cells = <0>;

                    eeprom@53 {
                        compatible = "atmel,24c02";
                        reg = <0x53>;
                        read-only;
                    };
                };
            };
        };
    };

  - |
    /* A server that owns the sideband signals and the PCIe ports. */
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        backplane@57 {
            compatible = "sff,ubm";
            reg = <0x57>;
            interrupts = <7 IRQ_TYPE_LEVEL_LOW>;
            clocks = <&refclk>;
            perst-gpios = <&gpio0 2 GPIO_ACTIVE_LOW>;
            backplane-type-gpios = <&gpio0 3 GPIO_ACTIVE_HIGH>;
            cable-check-gpios = <&gpio0 4 GPIO_ACTIVE_HIGH>;
            sff,perst-mode = "managed";
            sff,mux-type = "enable-bit3";

            lane-0 {
                sff,host-lane = <0>;
                sff,pcie-port = <&root_port0>;
            };

            lane-4 {
                sff,host-lane = <4>;
                sff,connector = <1>;
                sff,pcie-address = "0001:00:02.0";
            };
        };
    };
