# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts in this directory.

TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${UBM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ubm}
BUILD=$(realpath -m "${UBM_BUILD:-$TOP/build}")
JOBS=$(nproc)
PATH=$PATH:/usr/sbin:/sbin
export TOP CACHE BUILD JOBS

# A calling make's variables (KDIR, V, ...) must not reach kernel builds.
unset MAKEFLAGS MFLAGS MAKELEVEL

say() {
	echo "== $*" >&2
}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# lock NAME: hold a lock on part of the cache until this (sub)shell exits.
lock() {
	local fd

	mkdir -p "$CACHE"
	exec {fd}>"$CACHE/.$1.lock"
	flock -w 3600 "$fd" || die "timed out waiting for $CACHE/.$1.lock"
}

# quietly LOG COMMAND...: show the command's output only if it fails.
quietly() {
	local log=$1

	shift
	"$@" >"$log" 2>&1 || {
		tail -n 40 "$log" >&2
		die "$1 failed; the whole output is in $log"
	}
}

# depends PACKAGE REGEX: the package's dependencies that match.
depends() {
	apt-cache depends "$1" | awk '/Depends:/ { print $2 }' | grep -E "$2"
}

# newest_kernel SERIES [APT-OPTION]...: the newest release that has both headers and an
# image, and that image's package. The meta-packages will not do: headers reach the
# archive before their image, and leave it while the next image awaits its signature.
newest_kernel() {
	local series=$1 headers release image

	shift
	for headers in $(apt-cache "$@" pkgnames "linux-headers-$series" | grep -E '[0-9]-amd64$' |
		sort -rV); do
		release=${headers#linux-headers-}
		image=$(apt-cache "$@" pkgnames "linux-image-$release" | grep -E 'amd64(-unsigned)?$' |
			sort | tail -n 1) || continue
		echo "$release $image"
		return
	done
	die "apt knows no kernel $series* with both headers and an image"
}

# unpack DIRECTORY PACKAGE...: extract packages without installing them.
unpack() {
	local dir=$1 tmp deb

	shift
	tmp=$(mktemp -d)
	(cd "$tmp" && quietly "$tmp/log" apt-get download "$@") || exit 1
	mkdir -p "$dir"
	for deb in "$tmp"/*.deb; do
		dpkg-deb -x "$deb" "$dir"
	done
	rm -rf "$tmp"
}
