// SPDX-License-Identifier: GPL-2.0
/* Reading a connection's FRU: steps 4 to 6 of 5.7. */

#include <linux/gpio/consumer.h>

#include "internal.h"

/**
 * struct fru_reading - an FRU that is not the connection's yet
 * @eeprom: its bytes
 * @fru: decoded; after an error, its flaw says why
 */
struct fru_reading {
	u8 eeprom[UBM_EEPROM_SIZE];
	struct ubm_fru fru;
};

/* Otherwise the wires are SGPIO's, or the backplane has no power (5.7). */
bool ubm_conn_is_two_wire(struct ubm_conn *conn)
{
	struct gpio_desc *gpio = conn->platform.backplane_type;

	return !gpio || gpiod_get_value_cansleep(gpio) > 0;
}

static int not_yet(struct ubm_fru *fru, const char *cause)
{
	fru->flaw.cause = cause;
	return -EAGAIN;
}

static int read_part(struct ubm_conn *conn, u8 *eeprom, size_t offset, size_t size, bool twice)
{
	struct i2c_client *client = conn->client;
	int err = ubm_eeprom_read(client->adapter, client->addr, eeprom, offset, size, twice);

	if (ubm_i2c_stuck(err) && !conn->platform.observe)
		ubm_i2c_recover(client->adapter);
	return err;
}

/* The wait for it may take days, so the rest is read only once there is a header. */
static int read_once(struct ubm_conn *conn, struct fru_reading *reading, bool twice)
{
	size_t first = UBM_EEPROM_CHUNK;
	u8 *eeprom = reading->eeprom;

	if (!ubm_conn_is_two_wire(conn))
		return not_yet(&reading->fru, "BP_TYPE is low: it has no power, or uses SGPIO");
	if (read_part(conn, eeprom, 0, first, twice))
		return not_yet(&reading->fru, "the FRU does not answer");
	if (ubm_fru_is_blank(eeprom))
		return not_yet(&reading->fru, "the FRU is blank, or absent");
	if (read_part(conn, eeprom, first, UBM_EEPROM_SIZE - first, twice))
		return not_yet(&reading->fru, "the FRU does not answer");
	return ubm_fru_parse(&reading->fru, eeprom, UBM_EEPROM_SIZE);
}

/* Damage is blamed on the FRU only once it has survived reading everything twice. */
static int read_fru(struct ubm_conn *conn, struct fru_reading *reading, bool twice)
{
	struct ubm_fru *fru = &reading->fru;
	int err = read_once(conn, reading, twice);

	if (twice || err == -EAGAIN || !(err || fru->board.flaw.cause || fru->product.flaw.cause))
		return err;
	return read_once(conn, reading, true);
}

static void report_flaws(struct ubm_conn *conn)
{
	const struct ubm_fru *fru = &conn->fru;
	const struct ubm_flaw *text = fru->board.flaw.cause ? &fru->board.flaw : &fru->product.flaw;
	struct device *dev = &conn->client->dev;
	unsigned int i;

	if (text->cause)
		dev_warn(dev, "ignoring some FRU strings: %s (byte %u)\n",
			 text->cause, text->offset);
	if (fru->warning.cause)
		dev_warn(dev, "the FRU's routes name %u slots for %u bays; some may not exist\n",
			 fru->slots, fru->bays);
	for (i = 0; i < fru->route_count; i++)
		if (fru->routes[i].flaw.cause)
			dev_warn(dev, "ignoring route %u: %s (byte %u)\n", i,
				 fru->routes[i].flaw.cause, fru->routes[i].flaw.offset);
}

/* Return -EAGAIN while there is no FRU to judge, -ENODEV if it is no good. */
int ubm_conn_find_fru(struct ubm_conn *conn)
{
	struct fru_reading *reading __free(kfree) = kmalloc(sizeof(*reading), GFP_KERNEL);
	int err;

	if (!reading)
		return -ENOMEM;

	err = read_fru(conn, reading, false);
	if (!err) {
		conn->fru = reading->fru;
		scoped_guard(ubm_policy) {
			memcpy(conn->eeprom, reading->eeprom, UBM_EEPROM_SIZE);
			conn->fru_valid = true;
		}
		report_flaws(conn);
	} else if (err != -EAGAIN) {
		if (!conn->complained)
			dev_err(&conn->client->dev, "not a usable UBM FRU: %s (byte %u)\n",
				reading->fru.flaw.cause, reading->fru.flaw.offset);
		conn->complained = true;
		err = -ENODEV;
	} else if (!conn->backoff_ms) {
		dev_info(&conn->client->dev, "waiting for the backplane: %s\n",
			 reading->fru.flaw.cause);
	}
	return err;
}

/* Return 1 if it is another backplane's now, or with @every_byte if it differs at all. */
int ubm_conn_check_fru(struct ubm_conn *conn, bool every_byte)
{
	struct fru_reading *reading __free(kfree) = kmalloc(sizeof(*reading), GFP_KERNEL);

	if (!reading)
		return -ENOMEM;
	if (read_fru(conn, reading, true))
		return -ENODATA;
	if (every_byte)
		return !!memcmp(reading->eeprom, conn->eeprom, UBM_EEPROM_SIZE);
	return memcmp(reading->fru.routes, conn->fru.routes, sizeof(conn->fru.routes)) ||
	       strcmp(ubm_fru_text(&reading->fru, serial), ubm_fru_text(&conn->fru, serial));
}

int ubm_conn_eeprom(struct ubm_conn *conn, void *data, size_t offset, size_t size)
{
	guard(ubm_policy)();
	if (!conn->fru_valid)
		return -ENODATA;
	memcpy(data, conn->eeprom + offset, size);
	return 0;
}
