/* SPDX-License-Identifier: GPL-2.0 */
/* Ask a drive about its PCIe ports, through NVMe-MI in band. */
#ifndef UBMCTL_NVME_MI_H
#define UBMCTL_NVME_MI_H

#include "json.h"

struct json_object *query_nvme_mi(const char *bay);

#endif
