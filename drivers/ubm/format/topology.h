/* SPDX-License-Identifier: GPL-2.0 */
/* The topology records (0Dh) of a drive's VPD: what is inside the drive, and how it is wired. */
#ifndef UBM_FORMAT_TOPOLOGY_H
#define UBM_FORMAT_TOPOLOGY_H

#include "ipmi-fru.h"

#define UBM_RECORD_TOPOLOGY	0x0d

enum ubm_element_type {
	UBM_ELEMENT_EXTENSION = 1,
	UBM_ELEMENT_UPSTREAM,
	UBM_ELEMENT_EXPANSION,
	UBM_ELEMENT_LABEL,
	UBM_ELEMENT_MUX,
	UBM_ELEMENT_SWITCH,
	UBM_ELEMENT_SUBSYSTEM,
	UBM_ELEMENT_VPD,
	UBM_ELEMENT_VENDOR = 0xf0,
};

/* In an element of type %UBM_ELEMENT_VPD: its size, as a power of two */
#define UBM_VPD_ELEMENT_ORDER	5

/**
 * struct ubm_element - an element, or a port or channel inside one
 * @type: for an element, an &enum ubm_element_type
 * @size: bytes in @data
 * @data: from its type on
 * @offset: where @data is in the image
 */
struct ubm_element {
	u8 type;
	u8 size;
	const u8 *data;
	unsigned int offset;
};

/**
 * struct ubm_elements - a list of them, being read
 * @rest: the bytes that are left
 * @count: the entries that are left
 * @length_at: where an entry has its length
 * @flaw: why the list broke off
 */
struct ubm_elements {
	struct ubm_element rest;
	u8 count;
	u8 length_at;
	struct ubm_flaw flaw;
};

struct ubm_elements ubm_elements_of(const struct ubm_ipmi_record *record);
struct ubm_elements ubm_ports_of(const struct ubm_element *element, unsigned int count_at);
bool ubm_next_element(struct ubm_elements *list, struct ubm_element *element);
size_t ubm_vpd_stated_size(const u8 *data, size_t size);

#endif
