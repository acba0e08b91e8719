// SPDX-License-Identifier: GPL-2.0
/* SFF-TA-1005 Universal Backplane Management: putting the layers together. */

#include <linux/module.h>

#include "face/face.h"
#include "i2c.h"
#include "refclk.h"

/* Events go down this list, and removals up it. User space hears last. */
static const struct ubm_face *const faces[] = {
	&ubm_backplane_sysfs_face,
	&ubm_ctrl_sysfs_face,
	&ubm_slot_sysfs_face,
	&ubm_port_sysfs_face,
#if IS_REACHABLE(CONFIG_LEDS_CLASS)
	&ubm_led_face,
#endif
#if IS_ENABLED(CONFIG_UBM_PCI)
	&ubm_pci_face,
#endif
#if IS_ENABLED(CONFIG_UBM_ENCLOSURE)
	&ubm_enclosure_face,
#endif
#if IS_ENABLED(CONFIG_UBM_FIRMWARE)
	&ubm_firmware_face,
#endif
#if IS_ENABLED(CONFIG_UBM_VPD)
	&ubm_vpd_face,
#endif
#if IS_ENABLED(CONFIG_UBM_CABLE_CHECK)
	&ubm_cable_face,
#endif
#if IS_ENABLED(CONFIG_UBM_FLEX_IO)
	&ubm_flex_face,
#endif
	&ubm_power_event_face,
	&ubm_uevent_face,
};

static int __init ubm_init(void)
{
	int err;

	err = ubm_core_init(faces, ARRAY_SIZE(faces));
	if (err)
		return err;
	err = i2c_add_driver(&ubm_i2c_driver);
	if (err)
		ubm_core_exit();
	return err;
}
module_init(ubm_init);

static void __exit ubm_exit(void)
{
	i2c_del_driver(&ubm_i2c_driver);
	ubm_refclk_exit();
	ubm_core_exit();
}
module_exit(ubm_exit);

MODULE_DESCRIPTION("SFF-TA-1005 Universal Backplane Management");
MODULE_LICENSE("GPL");
