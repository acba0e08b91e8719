// SPDX-License-Identifier: GPL-2.0
/* A drive's VPD, read from its bay's mux channel and shown in the slot's vpd/. */

#include <linux/delay.h>
#include <linux/slab.h>

#include "face.h"
#include "format/topology.h"
#include "format/vpd.h"
#include "transport/eeprom.h"

/* Long enough for a backplane full of held drives to have been released */
#define FIRST_TRY_MS	750
#define RETRY_MS	500
#define LOCK_POLL_US	2000
/* A drive may take 6 s to answer. */
#define GIVE_UP_MS	10000

/**
 * struct ubm_slot_vpd - a bay's VPD
 * @slot: the slot, whose lock guards the rest; @valid is changed under @lock too
 * @work: reads a chunk at a time, so that the bay is never kept waiting for long
 * @reading: @work is to go on
 * @deadline: when to stop trying
 * @stale: the drive may have been swapped unseen, so it is to be read again
 * @next: the bytes being read
 * @offset: how much of @next is there
 * @restarted: @offset has gone back to 0 while a chunk was being read
 * @lock: keeps @valid still for readers
 * @valid: @data and @vpd are those of the drive in the bay, and do not change
 * @data: the bytes; NULL until the first have been read
 * @size: how many
 * @vpd: decoded
 */
struct ubm_slot_vpd {
	struct ubm_slot *slot;
	struct delayed_work work;
	bool reading;
	unsigned long deadline;
	bool stale;
	u8 next[UBM_EEPROM_SIZE];
	size_t offset;
	bool restarted;
	struct mutex lock;	/* see above */
	bool valid;
	u8 *data;
	size_t size;
	struct ubm_vpd vpd;
};

/* These works wait for the bus, and a few stuck buses would fill a shared queue's quota. */
static struct workqueue_struct *vpd_wq;

typedef ssize_t (*emit_t)(const struct ubm_vpd *vpd, unsigned long key, char *buf);

static ssize_t show_field(struct device *dev, struct device_attribute *attr, char *buf, emit_t emit)
{
	struct ubm_slot_vpd *bay = to_ubm_slot(dev)->vpd;
	ssize_t ret;

	mutex_lock(&bay->lock);
	ret = bay->valid ? emit(&bay->vpd, ubm_attr_key(&attr->attr), buf) : -ENODATA;
	mutex_unlock(&bay->lock);
	return ret;
}

static ssize_t emit_text(const struct ubm_vpd *vpd, unsigned long offset, char *buf)
{
	if (!vpd->product.present)
		return -ENODATA;
	return sysfs_emit(buf, "%s\n", (const char *)&vpd->product + offset);
}

enum {
	FORM_FACTOR, CAPACITY, AUX_POWER, THERMAL_LOAD,
	INITIAL_POWER, MAX_POWER = INITIAL_POWER + UBM_RAILS
};

static ssize_t emit_nvme(const struct ubm_vpd *vpd, unsigned long key, char *buf)
{
	if (!vpd->has_nvme)
		return -ENODATA;

	switch (key) {
	case FORM_FACTOR:
		return sysfs_emit(buf, "%s\n", ubm_form_factor_name(vpd->form_factor));
	case CAPACITY:
		return sysfs_emit(buf, "%s\n", vpd->capacity);
	case AUX_POWER:
		return sysfs_emit(buf, "%u\n", vpd->aux_power);
	case THERMAL_LOAD:
		return sysfs_emit(buf, "%u\n", vpd->thermal_load);
	case INITIAL_POWER ... MAX_POWER - 1:
		return sysfs_emit(buf, "%u\n", vpd->initial_power[key - INITIAL_POWER]);
	default:
		return sysfs_emit(buf, "%u\n", vpd->max_power[key - MAX_POWER]);
	}
}

enum { NUMBER, IDENTIFIER, SPEEDS, MAX_WIDTH, MCTP, REFCLK, PORT_FIELDS };

static ssize_t emit_port(const struct ubm_vpd *vpd, unsigned long key, char *buf)
{
	const struct ubm_vpd_port *port = &vpd->ports[key / PORT_FIELDS];
	char words[UBM_VPD_WORDS_SIZE];

	if (!port->valid)
		return -ENODATA;

	switch (key % PORT_FIELDS) {
	case NUMBER:
		return sysfs_emit(buf, "%u\n", port->number);
	case IDENTIFIER:
		return sysfs_emit(buf, "%u\n", port->identifier);
	case SPEEDS:
		return sysfs_emit(buf, "%s\n", ubm_vpd_speeds(words, port->speeds));
	case MAX_WIDTH:
		return sysfs_emit(buf, "%u\n", port->max_width);
	case MCTP:
		return sysfs_emit(buf, "%d\n", port->mctp);
	default:
		return sysfs_emit(buf, "%s\n", ubm_vpd_refclk(words, port->refclk));
	}
}

static ssize_t text_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return show_field(dev, attr, buf, emit_text);
}

static ssize_t nvme_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return show_field(dev, attr, buf, emit_nvme);
}

static ssize_t port_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return show_field(dev, attr, buf, emit_port);
}

#define TEXT_ATTR(field) UBM_ATTR_RO(#field, text_show, offsetof(struct ubm_ipmi_info, field))
#define PORT_ATTR(name, port, field) UBM_ATTR_RO(name, port_show, (port) * PORT_FIELDS + (field))

static struct attribute *vpd_attrs[] = {
	TEXT_ATTR(manufacturer),
	TEXT_ATTR(product),
	TEXT_ATTR(part_number),
	TEXT_ATTR(version),
	TEXT_ATTR(serial),
	UBM_ATTR_RO("form_factor", nvme_show, FORM_FACTOR),
	UBM_ATTR_RO("capacity", nvme_show, CAPACITY),
	UBM_ATTR_RO("initial_power_1v8", nvme_show, INITIAL_POWER + UBM_RAIL_1V8),
	UBM_ATTR_RO("max_power_1v8", nvme_show, MAX_POWER + UBM_RAIL_1V8),
	UBM_ATTR_RO("initial_power_3v3", nvme_show, INITIAL_POWER + UBM_RAIL_3V3),
	UBM_ATTR_RO("max_power_3v3", nvme_show, MAX_POWER + UBM_RAIL_3V3),
	UBM_ATTR_RO("initial_power_5v", nvme_show, INITIAL_POWER + UBM_RAIL_5V),
	UBM_ATTR_RO("max_power_5v", nvme_show, MAX_POWER + UBM_RAIL_5V),
	UBM_ATTR_RO("initial_power_12v", nvme_show, INITIAL_POWER + UBM_RAIL_12V),
	UBM_ATTR_RO("max_power_12v", nvme_show, MAX_POWER + UBM_RAIL_12V),
	UBM_ATTR_RO("max_power_3v3_aux", nvme_show, AUX_POWER),
	UBM_ATTR_RO("thermal_load", nvme_show, THERMAL_LOAD),
	PORT_ATTR("port0_number", 0, NUMBER),
	PORT_ATTR("port0_identifier", 0, IDENTIFIER),
	PORT_ATTR("port0_speeds", 0, SPEEDS),
	PORT_ATTR("port0_max_width", 0, MAX_WIDTH),
	PORT_ATTR("port0_mctp", 0, MCTP),
	PORT_ATTR("port0_refclk", 0, REFCLK),
	PORT_ATTR("port1_number", 1, NUMBER),
	PORT_ATTR("port1_identifier", 1, IDENTIFIER),
	PORT_ATTR("port1_speeds", 1, SPEEDS),
	PORT_ATTR("port1_max_width", 1, MAX_WIDTH),
	PORT_ATTR("port1_mctp", 1, MCTP),
	PORT_ATTR("port1_refclk", 1, REFCLK),
	PORT_ATTR("port2_number", 2, NUMBER),
	PORT_ATTR("port2_identifier", 2, IDENTIFIER),
	PORT_ATTR("port2_speeds", 2, SPEEDS),
	PORT_ATTR("port2_max_width", 2, MAX_WIDTH),
	PORT_ATTR("port2_mctp", 2, MCTP),
	PORT_ATTR("port2_refclk", 2, REFCLK),
	PORT_ATTR("port3_number", 3, NUMBER),
	PORT_ATTR("port3_identifier", 3, IDENTIFIER),
	PORT_ATTR("port3_speeds", 3, SPEEDS),
	PORT_ATTR("port3_max_width", 3, MAX_WIDTH),
	PORT_ATTR("port3_mctp", 3, MCTP),
	PORT_ATTR("port3_refclk", 3, REFCLK),
	NULL
};

static ssize_t data_read(struct file *file, struct kobject *kobj,
			 UBM_BIN_CONST struct bin_attribute *attr, char *buf,
			 loff_t offset, size_t count)
{
	struct ubm_slot_vpd *bay = to_ubm_slot(kobj_to_dev(kobj))->vpd;
	ssize_t ret = -ENODATA;

	mutex_lock(&bay->lock);
	if (bay->valid)
		ret = memory_read_from_buffer(buf, count, &offset, bay->data, bay->size);
	mutex_unlock(&bay->lock);
	return ret;
}

static UBM_BIN_CONST BIN_ATTR_RO(data, 0);
static UBM_BIN_CONST struct bin_attribute *vpd_bin_attrs[] = { &bin_attr_data, NULL };

static const struct attribute_group vpd_group = {
	.name = "vpd",
	.attrs = vpd_attrs,
	.bin_attrs = vpd_bin_attrs,
};

static void set_valid(struct ubm_slot_vpd *bay, bool valid)
{
	if (bay->valid == valid)
		return;

	mutex_lock(&bay->lock);
	bay->valid = valid;
	mutex_unlock(&bay->lock);
	ubm_notify_group(&bay->slot->dev, &vpd_group);
	sysfs_notify(&bay->slot->dev.kobj, vpd_group.name, bin_attr_data.attr.name);
}

static bool is_other_drive(const struct ubm_vpd *a, const struct ubm_vpd *b)
{
	return *a->product.serial && *b->product.serial &&
	       strcmp(a->product.serial, b->product.serial);
}

/* Takes @data over. */
static void publish(struct ubm_slot_vpd *bay, const struct ubm_vpd *vpd, u8 *data, size_t size)
{
	unsigned int watts = ubm_vpd_max_power(vpd);
	struct ubm_slot *slot = bay->slot;
	u8 limit = slot->backplane->fru.max_power;

	if (bay->valid && is_other_drive(&bay->vpd, vpd))
		ubm_slot_swapped(slot);
	bay->reading = false;
	bay->stale = false;
	if (bay->valid && bay->size == size && !memcmp(bay->data, data, size)) {
		kfree(data);
		return;
	}

	if (limit && watts > limit)
		dev_warn_ratelimited(&slot->dev, "the drive may draw %u W, the bay allows %u W\n",
				     watts, limit);
	set_valid(bay, false);
	kfree(bay->data);
	bay->data = data;
	bay->size = size;
	bay->vpd = *vpd;
	set_valid(bay, true);
	ubm_slot_notify(slot, UBM_SLOT_VPD);
}

/* Addressing a drive that has no power can hang the bus. An observer leaves the mux alone. */
static bool can_read(struct ubm_slot *slot)
{
	struct ubm_slot_status status = ubm_slot_status(slot);

	return slot->channel && status.present && !status.off && !status.observed &&
	       status.state != UBM_STATE_UNREACHABLE && status.type != UBM_DRIVE_SAS_SATA;
}

/* An MCTP request may hold the channels for as long as its program likes, so do not queue. */
static struct i2c_adapter *lock_channel(struct ubm_slot *slot)
{
	struct i2c_adapter *channel = ubm_slot_get_sideband(slot);
	unsigned long deadline = ubm_after_ms(RETRY_MS);

	while (channel && !i2c_trylock_bus(channel, I2C_LOCK_SEGMENT)) {
		if (time_after(jiffies, deadline)) {
			put_device(&channel->dev);
			return NULL;
		}
		fsleep(LOCK_POLL_US);
	}
	return channel;
}

/*
 * The next chunk, or else the rest of @image. The slot's lock is dropped
 * meanwhile. Return -ESTALE if the bytes are no longer wanted.
 */
static int read_part(struct ubm_slot_vpd *bay, u8 *image, size_t size)
{
	struct ubm_slot *slot = bay->slot;
	size_t offset = bay->offset;
	struct i2c_adapter *channel;
	int err = -EBUSY;

	bay->restarted = false;
	mutex_unlock(&slot->lock);
	channel = lock_channel(slot);
	if (channel) {
		/* Much of the image has no checksum, hence twice. */
		if (image)
			err = __ubm_eeprom_run_on(channel, UBM_VPD_ADDRESS, image + U8_MAX,
						  size - U8_MAX);
		else
			err = __ubm_eeprom_read(channel, UBM_VPD_ADDRESS, bay->next, offset,
						UBM_EEPROM_CHUNK, true);
		i2c_unlock_bus(channel, I2C_LOCK_SEGMENT);
		put_device(&channel->dev);
	}
	mutex_lock(&slot->lock);
	if (!bay->reading || bay->restarted)
		return -ESTALE;
	/* That is not the drive's fault. */
	if (!channel && can_read(slot))
		bay->deadline = ubm_after_ms(GIVE_UP_MS);
	return err;
}

/* What the topology record says, as far as the adapter can read it in one go */
static size_t size_to_read(struct ubm_slot_vpd *bay)
{
	size_t size = min_t(size_t, ubm_vpd_stated_size(bay->next, UBM_EEPROM_SIZE),
			    UBM_VPD_MAX_SIZE);

	if (bay->slot->channel)
		size = min(size, U8_MAX + ubm_i2c_max_read(bay->slot->channel));
	return size < UBM_EEPROM_SIZE + UBM_IPMI_HEADER_SIZE ? UBM_EEPROM_SIZE : size;
}

/* The first 256 bytes are there, and are better than none if the rest cannot be had. */
static void publish_vpd(struct ubm_slot_vpd *bay, size_t size)
{
	u8 *image __free(kfree) = kmalloc(size, GFP_KERNEL);
	struct ubm_vpd vpd;
	int err = 0;

	if (!image)
		return;
	if (size > UBM_EEPROM_SIZE)
		err = read_part(bay, image, size);
	if (err == -ESTALE || err == -EBUSY)
		return;
	/* A small device that claims to be large repeats its header. */
	if (err || (size > UBM_EEPROM_SIZE &&
		    !memcmp(image + UBM_EEPROM_SIZE, bay->next, UBM_IPMI_HEADER_SIZE)))
		size = UBM_EEPROM_SIZE;
	memcpy(image, bay->next, UBM_EEPROM_SIZE);

	if (!ubm_vpd_parse(&vpd, image, size) ||
	    time_after(ubm_after_ms(2 * RETRY_MS), bay->deadline))
		publish(bay, &vpd, no_free_ptr(image), size);
}

/* Return whether there was progress. */
static bool read_some(struct ubm_slot_vpd *bay)
{
	/* A starting drive may answer with blanks, and so does an empty bay through a CH341. */
	if (read_part(bay, NULL, 0) || ubm_fru_is_blank(bay->next))
		return false;
	bay->offset += UBM_EEPROM_CHUNK;
	if (bay->offset < UBM_EEPROM_SIZE)
		return true;

	bay->offset = 0;
	publish_vpd(bay, size_to_read(bay));
	return false;
}

static void read_in(struct ubm_slot_vpd *bay, unsigned int ms)
{
	mod_delayed_work(vpd_wq, &bay->work, msecs_to_jiffies(ms));
}

static void vpd_work(struct work_struct *work)
{
	struct ubm_slot_vpd *bay = container_of(to_delayed_work(work), struct ubm_slot_vpd, work);
	struct ubm_slot *slot = bay->slot;

	mutex_lock(&slot->lock);
	if (bay->reading) {
		if (read_some(bay))
			read_in(bay, 0);
		else if (bay->reading && time_before(jiffies, bay->deadline))
			read_in(bay, RETRY_MS);
		else if (bay->reading)
			set_valid(bay, false);
	}
	mutex_unlock(&slot->lock);
}

/* Try for 10 s whenever the drive has become readable. */
static void read_when_possible(struct ubm_slot_vpd *bay)
{
	bool wanted = (!bay->valid || bay->stale) && can_read(bay->slot);

	if (wanted && !bay->reading) {
		bay->offset = 0;
		bay->restarted = true;
		bay->deadline = ubm_after_ms(GIVE_UP_MS);
		read_in(bay, FIRST_TRY_MS);
	}
	bay->reading = wanted;
}

static int add_vpd(struct ubm_slot *slot)
{
	struct ubm_slot_vpd *bay = kzalloc(sizeof(*bay), GFP_KERNEL);
	int err;

	if (!bay)
		return -ENOMEM;
	bay->slot = slot;
	mutex_init(&bay->lock);
	INIT_DELAYED_WORK(&bay->work, vpd_work);
	slot->vpd = bay;

	err = sysfs_create_group(&slot->dev.kobj, &vpd_group);
	if (err)
		kfree(bay);
	return err;
}

static int slot_event(struct ubm_slot *slot, unsigned int event)
{
	switch (event) {
	case UBM_SLOT_ADD:
		return add_vpd(slot);
	case UBM_SLOT_DEL:
		cancel_delayed_work_sync(&slot->vpd->work);
		sysfs_remove_group(&slot->dev.kobj, &vpd_group);
		kfree(slot->vpd->data);
		kfree(slot->vpd);
		break;
	case UBM_SLOT_REMOVE:
		set_valid(slot->vpd, false);
		break;
	case UBM_SLOT_REBOOTED:
		slot->vpd->stale = true;
		slot->vpd->reading = false;
		read_when_possible(slot->vpd);
		break;
	case UBM_SLOT_STATUS:
		slot->vpd->stale |= ubm_slot_state(slot) == UBM_STATE_UNREACHABLE;
		fallthrough;
	case UBM_SLOT_WIRING:
		read_when_possible(slot->vpd);
		break;
	}
	return 0;
}

static int vpd_init(void)
{
	vpd_wq = alloc_workqueue("ubm-vpd", UBM_WQ_FLAGS, 0);
	return vpd_wq ? 0 : -ENOMEM;
}

static void vpd_exit(void)
{
	destroy_workqueue(vpd_wq);
}

const struct ubm_face ubm_vpd_face = { .init = vpd_init, .exit = vpd_exit, .slot = slot_event };
