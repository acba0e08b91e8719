/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What ties a model to the machine that it runs in: a lock and a clock, and the
 * I2C adapters, GPIOs, interrupts and PCI ports through which a host sees it.
 *
 * Functions are called with ubm_sim_lock() held unless their comment says that
 * they sleep, or what they need instead.
 */
#ifndef UBM_SIM_HOST_H
#define UBM_SIM_HOST_H

#include <linux/i2c.h>
#include <linux/irq_work.h>
#include <linux/kfifo.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "model/model.h"

/* A GPIO chip has the connector's pins, and then HFC PERST# again as an input. */
enum { LINE_HOST_PERST = SIM_PINS, SIM_LINES };

enum { INTERRUPT_NONE, INTERRUPT_GPIO, INTERRUPT_IRQ };
enum { ADAPTER_PLAIN, ADAPTER_CP2112, ADAPTER_FT260, ADAPTER_CH341, ADAPTER_BCM2835 };
enum { PCI_MODE_HIDE, PCI_MODE_UNPLUG };

struct pci_dev;
struct sim_gpio;
struct sim_host;

/* A ring of text lines. */
struct sim_log {
	struct mutex lock;		/* guards the ring; nests inside all others */
	char *text;
	unsigned int head, tail;
};

struct sim_irq {
	raw_spinlock_t lock;		/* guards the state; taken by the irq_chip */
	bool masked, low, latched, edge_only, nested;
	unsigned int type, number;
	bool requested;			/* has a handler; not under the lock */
	struct irq_work hard;
	struct delayed_work thread;
};

/* The cable from a connector to the host, and how the host's driver is told of it. */
struct sim_cable {
	struct ubm_sim *sim;
	struct sim_connector *conn;

	u32 cabled, client, interrupt, host_perst_wired;
	char label[SIM_TEXT];
	u32 perst_mode, own_connector_only, mux_type_property, cprsnt_legacy, observe_only;
	char lane_port[SIM_LANES][20];
	u32 adapter, smbus_only, max_read, max_write, combined_only, no_repeated_start;

	/* Set while plugged in; guarded by config_lock */
	struct sim_host *host;
	struct sim_gpio *gpio;
	int bus;

	struct sim_irq irq, perst_irq;
	u32 assertions;			/* the connector's, as last passed on */
	u64 woke_at, overslept;		/* guarded by the adapter's bus lock */
	struct sim_log log;
	struct i2c_client *target;	/* the host's own address, if it has one */
	struct delayed_work reply;	/* in use while there is a target */
};

/* The QEMU ports that stand for a bay, if any. Alone, the first stands for both of its own. */
struct sim_pci_slot {
	struct sim_bay *bay;
	struct pci_dev *port[SIM_PORTS];
	u32 mode;
	/* The bay's, as last passed on */
	u8 linked;
	u32 stops;
};

/*
 * config_lock is held to start and stop the backplane and to cable it. The
 * host's driver probes and is removed under it, so nothing on the transfer
 * path may take it. Everything else is guarded by lock, a spinlock since a
 * GPIO can be set in any context. Fields that only change under both can be
 * read under either. The order is config_lock, an adapter's bus lock, lock,
 * and then an interrupt's.
 *
 * dev, domain and the work items are in use only while the backplane is live.
 */
struct ubm_sim {
	struct sim_backplane model;
	struct mutex config_lock;	/* see above */
	spinlock_t lock;		/* see above */
	unsigned long irq_flags;

	char name[SIM_TEXT];
	u32 edge_only, sleeping_gpio, bus_khz, sleep_cuts_power, gpio_delay_ms, reset_stall_ms;

	struct device *dev;
	struct device *firmware;	/* lends its node to connector 0 */
	struct irq_domain *domain;
	struct delayed_work timer;
	struct work_struct announce;
	DECLARE_KFIFO(events, u8, 256);

	struct sim_cable cable[SIM_CONNECTORS];
	struct sim_pci_slot slot[SIM_BAYS];
};

static inline struct ubm_sim *sim_of(struct sim_backplane *bp)
{
	return container_of(bp, struct ubm_sim, model);
}

/* adapter.c */
void ubm_sim_adapter_quirks(const struct sim_cable *cable, struct i2c_adapter_quirks *quirks);
int ubm_sim_adapter_transfer(struct sim_cable *cable, struct i2c_msg *msgs, int num);

/* cable.c */
extern const char *const ubm_sim_perst_modes[];
extern const char *const ubm_sim_mux_types[];
int ubm_sim_plug(struct sim_cable *cable);
void ubm_sim_unplug(struct sim_cable *cable);

/* cable-check.c */
void ubm_sim_watch_cable_check(struct sim_connector *conn);

/* device.c */
extern struct class ubm_sim_class;
void ubm_sim_init(struct ubm_sim *sim, const char *name);
void ubm_sim_release(struct ubm_sim *sim);
int ubm_sim_start(struct ubm_sim *sim);
void ubm_sim_stop(struct ubm_sim *sim);

/* gpio.c */
int ubm_sim_gpio_add(struct sim_cable *cable, struct device *parent, const char *label);
void ubm_sim_gpio_remove(struct sim_cable *cable);

/* i2c.c */
void ubm_sim_i2c_setup(struct sim_cable *cable, struct i2c_adapter *adap,
		       struct i2c_adapter_quirks *quirks);

/* irq.c */
int ubm_sim_irq_add(struct ubm_sim *sim);
void ubm_sim_irq_remove(struct ubm_sim *sim);
struct sim_irq *ubm_sim_irq_of(struct sim_cable *cable);
void ubm_sim_irq_follow(struct ubm_sim *sim);

/* lock.c */
void ubm_sim_lock_init(struct ubm_sim *sim);
void ubm_sim_lock(struct ubm_sim *sim) __acquires(&sim->lock);
void ubm_sim_unlock(struct ubm_sim *sim) __releases(&sim->lock);

/* log.c */
int ubm_sim_log_alloc(struct sim_log *log);
void ubm_sim_log_clear(struct sim_log *log);
void ubm_sim_log_add(struct sim_log *log, u64 ns, const struct i2c_msg *msgs, int num, int ret);
ssize_t ubm_sim_log_read(struct sim_log *log, char *buf, size_t size);

/* pci.c */
#ifdef CONFIG_PCI
void ubm_sim_pci_init(struct ubm_sim *sim);
void ubm_sim_pci_release(struct ubm_sim *sim);
struct pci_dev *ubm_sim_pci_find(const char *name);
struct pci_dev *ubm_sim_pci_tie(struct sim_pci_slot *slot, unsigned int side,
				struct pci_dev *port);
void ubm_sim_pci_restart(struct ubm_sim *sim);
void ubm_sim_pci_follow(struct ubm_sim *sim);
#else
static inline void ubm_sim_pci_init(struct ubm_sim *sim) {}
static inline void ubm_sim_pci_release(struct ubm_sim *sim) {}
static inline void ubm_sim_pci_restart(struct ubm_sim *sim) {}
static inline void ubm_sim_pci_follow(struct ubm_sim *sim) {}
#endif

/* target.c */
#if IS_ENABLED(CONFIG_I2C_SLAVE)
int ubm_sim_target_add(struct i2c_client *target);
int ubm_sim_target_remove(struct i2c_client *target);
void ubm_sim_target_follow(struct sim_cable *cable);
#else
static inline void ubm_sim_target_follow(struct sim_cable *cable) {}
#endif

#endif
