// SPDX-License-Identifier: GPL-2.0
/* Which MCTP endpoint is behind a bay's channel, by the kernel's routes. */

#include <linux/if_link.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>
#include <unistd.h>

#include "mctp.h"
#include "sysfs.h"

/* NULL if it is not there, or is shorter than @size */
static const struct rtattr *find(const void *first, int left, int type, size_t size)
{
	const struct rtattr *attribute = first;

	for (; RTA_OK(attribute, left); attribute = RTA_NEXT(attribute, left))
		if ((attribute->rta_type & NLA_TYPE_MASK) == type && RTA_PAYLOAD(attribute) >= size)
			return attribute;
	return NULL;
}

static const struct rtattr *find_in(const struct rtattr *outer, int type, size_t size)
{
	return outer ? find(RTA_DATA(outer), RTA_PAYLOAD(outer), type, size) : NULL;
}

/* Our own addresses have routes too. */
static int eid_of_route(const struct nlmsghdr *message, int interface)
{
	const struct rtmsg *route = NLMSG_DATA(message);
	const struct rtattr *to = find(RTM_RTA(route), RTM_PAYLOAD(message), RTA_DST, 1);
	const struct rtattr *by = find(RTM_RTA(route), RTM_PAYLOAD(message), RTA_OIF, sizeof(int));

	if (route->rtm_family != AF_MCTP || route->rtm_type != RTN_UNICAST || !to || !by ||
	    *(int *)RTA_DATA(by) != interface)
		return -1;
	return *(u8 *)RTA_DATA(to);
}

static int network_of_link(const struct nlmsghdr *message, int interface)
{
	const struct ifinfomsg *link = NLMSG_DATA(message);
	const struct rtattr *families =
		find(IFLA_RTA(link), IFLA_PAYLOAD(message), IFLA_AF_SPEC, 0);
	const struct rtattr *net =
		find_in(find_in(families, AF_MCTP, 0), IFLA_MCTP_NET, sizeof(int));

	return link->ifi_index == interface && net ? *(int *)RTA_DATA(net) : -1;
}

/* The first value that @pick finds in a dump, or -1 */
static int from_dump(int type, size_t size, int family, int interface,
		     int (*pick)(const struct nlmsghdr *message, int interface))
{
	static struct nlmsghdr reply[2048];
	struct {
		struct nlmsghdr header;
		struct ifinfomsg body;
	} request = {
		{ NLMSG_LENGTH(size), type, NLM_F_REQUEST | NLM_F_DUMP, 0, 0 },
		{ .ifi_family = family },
	};
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE), found = -1;
	const struct nlmsghdr *message;
	ssize_t left;

	if (fd < 0)
		return -1;
	send(fd, &request, request.header.nlmsg_len, 0);
	/* The kernel makes each part as the last is taken, so there is never a wait. */
	while (found < 0 && (left = recv(fd, reply, sizeof(reply), MSG_DONTWAIT)) > 0)
		for (message = reply; found < 0 && NLMSG_OK(message, (size_t)left);
		     message = NLMSG_NEXT(message, left))
			if (message->nlmsg_type >= RTM_BASE &&
			    message->nlmsg_len >= NLMSG_LENGTH(size))
				found = pick(message, interface);
	close(fd);
	return found;
}

/* False if the channel has no MCTP interface, or that has no route yet */
bool endpoint_of_bay(const char *bay, struct endpoint *endpoint)
{
	char **interfaces __free(list) = sysfs_glob(bay, "i2c/net/*");
	long index = *interfaces ? sysfs_number(*interfaces, "ifindex") : -1;

	if (index < 0)
		return false;
	endpoint->eid = from_dump(RTM_GETROUTE, sizeof(struct rtmsg), AF_MCTP, index, eid_of_route);
	endpoint->network = from_dump(RTM_GETLINK, sizeof(struct ifinfomsg), AF_UNSPEC, index,
				      network_of_link);
	return endpoint->eid > 0 && endpoint->network > 0;
}
