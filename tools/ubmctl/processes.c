// SPDX-License-Identifier: GPL-2.0
/* What other processes have open. /proc is read once, on the first question. */

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "processes.h"
#include "sysfs.h"

/* Entries such as "block/259:0 /proc/123" */
static char **open_nodes;
static char **other_mounts;

/* "dd (pid 123)" */
char *process_name(const char *process)
{
	char *command __free(string) = sysfs_read(process, "comm");

	return format("%s (pid %s)", command ?: "?", last_part(process));
}

/* By what is cached, for the file may be on a server that does not answer. */
static void add_nodes(const char *process, const char *name)
{
	char *path __free(string) = format("%s/%s", process, name);
	DIR *dir = opendir(path);
	struct dirent *entry;
	struct statx st;
	char *node;

	while (dir && (entry = readdir(dir))) {
		if (statx(dirfd(dir), entry->d_name, AT_STATX_DONT_SYNC, STATX_TYPE, &st) ||
		    !(S_ISBLK(st.stx_mode) || S_ISCHR(st.stx_mode)))
			continue;
		node = format("%s/%u:%u %s", S_ISBLK(st.stx_mode) ? "block" : "char",
			      st.stx_rdev_major, st.stx_rdev_minor, process);
		/* Terminals and /dev/null would make the list long. */
		if (S_ISBLK(st.stx_mode) || (st.stx_rdev_major > 5 && st.stx_rdev_major != 136))
			list_add_once(&open_nodes, node);
		free(node);
	}
	if (dir)
		closedir(dir);
}

/* Returns whether the process is the first that is seen in its mount namespace. */
static bool add_namespace(char ***seen, const char *process)
{
	char *path __free(string) = format("%s/ns/mnt", process);
	char name[64] = "";

	if (readlink(path, name, sizeof(name) - 1) < 0 || list_has(*seen, name))
		return false;
	list_add(seen, name);
	return true;
}

/* udev looks into every disk that changes, and loses nothing with it. */
static bool is_udev(const char *process)
{
	return sysfs_is(process, "comm", "(udev-worker)") ||
	       sysfs_is(process, "comm", "systemd-udevd");
}

static void survey(void)
{
	char **processes __free(list) = NULL;
	char **namespaces __free(list) = NULL;
	char *process;

	if (open_nodes)
		return;
	processes = sysfs_glob("/proc", "[0-9]*");
	namespaces = list_new();
	open_nodes = list_new();
	other_mounts = list_new();

	add_namespace(&namespaces, "/proc/self");
	for_each_string(process, processes) {
		if (is_udev(process) || atoi(last_part(process)) == getpid())
			continue;
		add_nodes(process, "fd");
		add_nodes(process, "map_files");
		if (add_namespace(&namespaces, process))
			list_add(&other_mounts, process);
	}
}

/* The names of those that have a block or character device open, or mapped */
char **processes_with_open(const char *device)
{
	char *number __free(string) = sysfs_read(device, "dev");
	char *class __free(string) = sysfs_link_name(device, "subsystem");
	char *key __free(string) = NULL;
	char **names = list_new();
	char *node;

	survey();
	key = format("%s/%s ", class && !strcmp(class, "block") ? "block" : "char", number ?: "");
	for_each_string(node, open_nodes) {
		char *name __free(string) = NULL;

		if (strncmp(node, key, strlen(key)))
			continue;
		name = process_name(node + strlen(key));
		list_add(&names, name);
	}
	return names;
}

/* One process of each mount namespace but ours */
char **processes_of_other_mounts(void)
{
	char **processes = list_new();
	char *process;

	survey();
	for_each_string(process, other_mounts)
		list_add(&processes, process);
	return processes;
}
