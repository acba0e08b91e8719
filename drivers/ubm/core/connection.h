/* SPDX-License-Identifier: GPL-2.0 */
/* A connection, as the I2C driver and the core see it. */
#ifndef UBM_CORE_CONNECTION_H
#define UBM_CORE_CONNECTION_H

#include <linux/hrtimer.h>

#include "core.h"
#include "policy/policy.h"
#include "transport/mux.h"

/* Leaves room for a slot and a function in an LED's or an enclosure link's name */
#define UBM_LABEL_MAX		24

/**
 * struct ubm_platform - what the firmware says about a connection; all optional
 * @change_detect: CHANGE_DETECT#, to tell whether it is still asserted
 * @irq: its interrupt, or 0
 * @reset: 2WIRE_RESET#
 * @perst: HFC PERST#, where we drive it
 * @host_perst: the same, where another processor does
 * @cable_check: reference voltage for the cable check
 * @backplane_type: BP_TYPE
 * @observe: write nothing but the descriptor index; there are no outputs then
 * @label: name of the backplane, or empty
 * @perst_mode: an &enum ubm_perst_mode, or -1 to leave it as found
 * @own_connector_only: ignore routes to other connectors
 * @cprsnt_legacy: CHANGE_DETECT# is needed as CPRSNT#
 * @mux_enable: as in &struct ubm_fru, for an FRU that does not say
 */
struct ubm_platform {
	struct gpio_desc *change_detect;
	int irq;
	struct gpio_desc *reset;
	struct gpio_desc *perst;
	struct gpio_desc *host_perst;
	struct gpio_desc *cable_check;
	struct gpio_desc *backplane_type;
	bool observe;
	const char *label;
	int perst_mode;
	bool own_connector_only;
	bool cprsnt_legacy;
	u8 mux_enable;
};

/**
 * struct ubm_conn - one I2C bus to a backplane
 * @client: the FRU
 * @platform: its wiring
 * @label: @platform's, or else the administrator's; under the list of backplanes' lock
 * @connector: what policy/ knows of it; under ubm_policy_lock, as is @paused
 * @paused: @work must not run
 * @lock: held through one task or one request; guards the rest
 * @work: finds the backplane, and then carries out the tasks
 * @timer: queues @work; started under ubm_policy_lock
 * @stopping: the driver is being unbound; needs no lock
 * @replaced: what answers now is not what was found, so start over; likewise
 * @backoff_ms: time to the next try at the FRU
 * @complained: a bad FRU has been logged
 * @fru_valid: @eeprom and @fru are filled in; changed under ubm_policy_lock
 * @up: @mux and @ctrls have been made, and do not change
 * @eeprom: the FRU's bytes
 * @fru: the same, decoded
 * @routed: the routes that have become a path, or been passed over
 * @mux: the backplane's
 * @ctrls: its controllers
 * @irq_node: in the list of those that have a handler for CHANGE_DETECT#, or empty
 * @irq_edge: its chip has refused a level trigger, and logs an error whenever asked again
 * @host_lock: keeps together reading @platform.host_perst and acting on it
 * @host_irq: that GPIO's interrupt, or 0
 * @host_work: polls it instead
 */
struct ubm_conn {
	struct i2c_client *client;
	struct ubm_platform platform;
	char label[UBM_LABEL_MAX + 1];
	struct ubm_connector connector;
	bool paused;
	struct mutex lock;	/* see above */
	struct work_struct work;
	struct hrtimer timer;
	bool stopping;
	bool replaced;
	unsigned int backoff_ms;
	bool complained;
	bool fru_valid;
	bool up;
	u8 eeprom[UBM_EEPROM_SIZE];
	struct ubm_fru fru;
	DECLARE_BITMAP(routed, UBM_MAX_ROUTES);
	struct ubm_mux mux;
	struct list_head ctrls;
	struct list_head irq_node;
	bool irq_edge;
	struct mutex host_lock;	/* see above */
	int host_irq;
	struct delayed_work host_work;
};

int ubm_conn_start(struct ubm_conn *conn);
void ubm_conn_stop(struct ubm_conn *conn);
void ubm_conn_shutdown(struct ubm_conn *conn);
int ubm_conn_suspend(struct ubm_conn *conn);
void ubm_conn_resume(struct ubm_conn *conn);
void ubm_conn_get_label(struct ubm_conn *conn, char *label);
int ubm_conn_relabel(struct ubm_conn *conn, const char *label);
int ubm_conn_eeprom(struct ubm_conn *conn, void *data, size_t offset, size_t size);

#endif
