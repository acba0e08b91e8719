// SPDX-License-Identifier: GPL-2.0
/* Ask a drive about its PCIe ports, through NVMe-MI: in band, or else over MCTP. */

#include <errno.h>
#include <fcntl.h>
#include <libnvme-mi.h>
#include <libnvme.h>
#include <syslog.h>
#include <unistd.h>

#include "bay.h"
#include "describe.h"
#include "disk.h"
#include "mctp.h"
#include "nvme-mi.h"
#include "sysfs.h"

/* The message header that NVMe-MI Receive carries: MCTP type 4, an MI command */
#define MI_HEADER	(NVME_MI_MT_MI << 11 | 4)
#define MI_STATUS	0xff

/*
 * The kernel resets a controller whose command times out, so looking at a
 * drive must not be less patient than the kernel's own admin timeout.
 */
#define KERNEL_TIMEOUT	0

static int identify(int fd, struct nvme_id_ctrl *id)
{
	return nvme_admin_passthru(fd, nvme_admin_identify, 0, 0, 0, 0, 0, NVME_IDENTIFY_CNS_CTRL,
				   0, 0, 0, 0, 0, sizeof(*id), id, 0, NULL, KERNEL_TIMEOUT, NULL);
}

/* Read NVMe-MI Data Structure, for the two that have this size. NULL, or what went wrong. */
typedef const char *(*reader_t)(void *way, u8 type, u8 port, u8 data[PORT_INFO_SIZE]);

static const char *read_in_band(void *fd, u8 type, u8 port, u8 data[PORT_INFO_SIZE])
{
	u32 result = 0;

	memset(data, 0, PORT_INFO_SIZE);
	if (nvme_admin_passthru(*(int *)fd, nvme_admin_nvme_mi_recv, 0, 0, 0, 0, 0, MI_HEADER,
				nvme_mi_mi_opcode_mi_data_read, type << 24 | port << 16, 0, 0, 0,
				PORT_INFO_SIZE, data, 0, NULL, KERNEL_TIMEOUT, &result))
		return "failed";
	return result & MI_STATUS ? "failed" : NULL;
}

/* libnvme-mi checks the MIC and the length. */
static const char *read_over_mctp(void *endpoint, u8 type, u8 port, u8 data[PORT_INFO_SIZE])
{
	int ret;

	errno = 0;
	if (type == nvme_mi_dtyp_subsys_info)
		ret = nvme_mi_mi_read_mi_data_subsys(endpoint, (void *)data);
	else
		ret = nvme_mi_mi_read_mi_data_port(endpoint, port, (void *)data);
	if (!ret)
		return NULL;

	switch (errno) {
	case EACCES:
	case EPERM:
		return "needs-root";
	case ETIMEDOUT:
		return "silent";
	/* Older versions return 1 for a bad MIC, which is no status that ends a request. */
	case 0:
		return ret == 1 ? "damaged" : "failed";
	case EBADMSG:
	case EIO:
	case EPROTO:
		return "damaged";
	default:
		return "failed";
	}
}

static const char *read_ports(reader_t read_structure, void *way, json_object *ports)
{
	unsigned int identifier, last;
	u8 data[PORT_INFO_SIZE];
	const char *failure;

	failure = read_structure(way, nvme_mi_dtyp_subsys_info, 0, data);
	if (failure)
		return failure;
	last = data[offsetof(struct nvme_mi_read_nvm_ss_info, nump)];

	for (identifier = 0; identifier <= last; identifier++) {
		json_object *port;

		failure = read_structure(way, nvme_mi_dtyp_port_info, identifier, data);
		if (failure)
			return failure;
		if (data[offsetof(struct nvme_mi_read_port_info, portt)] != PORT_PCIE)
			continue;
		port = json_append(ports, json_new());
		json_add_number(port, "identifier", identifier);
		describe_port(port, NULL, data, PORT_INFO_SIZE);
	}
	return "ok";
}

/* @controller is the drive's directory in the nvme class. */
static const char *ask_in_band(const char *controller, json_object *ports)
{
	char *node __free(string) = format("/dev/%s", last_part(controller));
	struct nvme_id_ctrl id;
	const char *status;
	int fd;

	/* The kernel refuses the open unless the controller is live. */
	fd = open(node, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return errno == EACCES ? "needs-root" : "failed";
	errno = 0;
	if (identify(fd, &id))
		status = errno == EACCES || errno == EPERM ? "needs-root" : "failed";
	else if (!(le16toh(id.oacs) & NVME_CTRL_OACS_NVME_MI))
		status = "unsupported";
	else
		status = read_ports(read_in_band, &fd, ports);
	close(fd);
	return status;
}

static const char *ask_over_mctp(const struct endpoint *address, json_object *ports)
{
	nvme_root_t root = must(nvme_mi_create_root(stderr, LOG_CRIT));
	const char *status = "failed";
	nvme_mi_ep_t endpoint;

	/* The probe's Identify would only double the wait for a silent drive. */
	nvme_mi_set_probe_enabled(root, false);
	endpoint = nvme_mi_open_mctp(root, address->network, address->eid);
	if (endpoint) {
		status = read_ports(read_over_mctp, endpoint, ports);
		nvme_mi_close(endpoint);
	}
	nvme_mi_free_root(root);
	return status;
}

/* NULL if there is no way to the drive */
json_object *query_nvme_mi(const char *bay)
{
	char *controller __free(string) = nvme_of_bay(bay);
	json_object *object, *ports = json_new_array();
	const char *status = controller ? ask_in_band(controller, ports) : NULL;
	bool has_power = sysfs_is(bay, "present", "1") && !sysfs_is(bay, "power_status", "off");
	struct endpoint endpoint;
	bool mctp;

	mctp = (!status || !strcmp(status, "unsupported")) && has_power && !bay_is_observed(bay) &&
	       endpoint_of_bay(bay, &endpoint);
	if (mctp)
		status = ask_over_mctp(&endpoint, ports);
	if (!status) {
		json_object_put(ports);
		return NULL;
	}

	object = json_new();
	json_add_text(object, "status", status);
	if (mctp)
		json_add_format(object, "endpoint", "mctp:%d,%d", endpoint.network, endpoint.eid);
	json_add(object, "ports", ports);
	return object;
}
