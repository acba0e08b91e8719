// SPDX-License-Identifier: GPL-2.0
/* The topology records (0Dh) of a drive's VPD. Entries grow between revisions: go by lengths. */

#include "topology.h"

#define RECORD_VERSION	0
#define RECORD_COUNT	2
#define ELEMENT_LENGTH	2
#define PORT_LENGTH	1

#define LEAST_ORDER	8
#define MOST_ORDER	16

/* The entries that follow their count, which is at @count_at in @whole */
static struct ubm_elements list_in(const struct ubm_element *whole, unsigned int count_at,
				   u8 length_at)
{
	struct ubm_elements list = { .rest = *whole, .length_at = length_at };

	if (whole->size <= count_at) {
		ubm_flaw(&list.flaw, whole->offset,
			 "a topology element is too short for its fields");
		return list;
	}
	list.count = whole->data[count_at++];
	list.rest.data += count_at;
	list.rest.offset += count_at;
	list.rest.size -= count_at;
	return list;
}

struct ubm_elements ubm_elements_of(const struct ubm_ipmi_record *record)
{
	struct ubm_element whole = { 0, record->size, record->data, record->offset };
	struct ubm_elements none = {};

	/* A later version is no damage, but cannot be read. */
	if (ubm_ipmi_record_flaw(&none.flaw, record, RECORD_COUNT + 1) ||
	    record->data[RECORD_VERSION])
		return none;
	return list_in(&whole, RECORD_COUNT, ELEMENT_LENGTH);
}

/* Or channels, whose count is at @count_at */
struct ubm_elements ubm_ports_of(const struct ubm_element *element, unsigned int count_at)
{
	return list_in(element, count_at, PORT_LENGTH);
}

/* Return false after the last, or at a flaw. */
bool ubm_next_element(struct ubm_elements *list, struct ubm_element *element)
{
	struct ubm_element *rest = &list->rest;
	u8 size = rest->size > list->length_at ? rest->data[list->length_at] : 0;

	if (!list->count || list->flaw.cause)
		return false;
	if (rest->size <= list->length_at) {
		ubm_flaw(&list->flaw, rest->offset - 1,
			 "the topology has fewer entries than it counts");
		return false;
	}
	if (size <= list->length_at || size > rest->size) {
		ubm_flaw(&list->flaw, rest->offset + list->length_at,
			 "an entry of the topology has an impossible length");
		return false;
	}

	*element = (struct ubm_element){ rest->data[0], size, rest->data, rest->offset };
	list->count--;
	rest->data += size;
	rest->offset += size;
	rest->size -= size;
	return true;
}

/* The size of the VPD device by its first sound element, or 0 */
size_t ubm_vpd_stated_size(const u8 *data, size_t size)
{
	struct ubm_ipmi_record record;
	struct ubm_element element;
	struct ubm_elements list;
	struct ubm_ipmi ipmi;
	u8 order;

	ubm_ipmi_open(&ipmi, data, size);
	while (ubm_ipmi_next_record(&ipmi, &record)) {
		if (record.type != UBM_RECORD_TOPOLOGY)
			continue;
		for (list = ubm_elements_of(&record); ubm_next_element(&list, &element);) {
			if (element.type != UBM_ELEMENT_VPD ||
			    element.size <= UBM_VPD_ELEMENT_ORDER)
				continue;
			order = element.data[UBM_VPD_ELEMENT_ORDER];
			if (order >= LEAST_ORDER && order <= MOST_ORDER)
				return (size_t)1 << order;
		}
	}
	return 0;
}
