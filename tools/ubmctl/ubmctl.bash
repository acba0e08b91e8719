# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion for ubmctl. Commands and options come from its own help.

# _ubmctl_names PATH...: the last part of each path that exists
_ubmctl_names() {
	local path

	for path; do
		[ ! -e "$path" ] || echo "${path##*/}"
	done
}

_ubmctl_operands() {
	local command=$1 before=$2 bays=(/sys/class/ubm_slot/*)

	case $command:$before in
	list:* | map:* | monitor:* | discover:* | metrics:* | health:*)
		_ubmctl_names "${bays[@]}" /sys/class/ubm_backplane/*
		;;
	assign:1) _ubmctl_names /sys/block/{nvme,sd}* ;;
	assign:0 | show:0 | led:0 | reset:*) _ubmctl_names "${bays[@]}" ;;
	locate:* | fault:* | power:*)
		[ "$before" != 0 ] || echo on off
		_ubmctl_names "${bays[@]}"
		;;
	led:1) echo locate fault ok rebuild pfa hotspare ica ifa ;;
	led:2) echo on off ;;
	attach:0 | detach:0 | check:0 | report:*) _ubmctl_names /sys/bus/i2c/devices/i2c-[0-9]* ;;
	update:0 | cable-check:*) _ubmctl_names /sys/class/ubm_{controller,backplane}/* ;;
	esac
}

_ubmctl() {
	local program=$1 word=$2 command='' option='' before=0 words i

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		=) ;;
		-[ciotTw] | --color | --columns | --count | --destructive | --image-number | --label | \
			--output | --timeout | --type)
			option=${COMP_WORDS[i]}
			;;
		-?*) option='' ;;
		*)
			if [ "$option" ]; then
				option=''
			elif [ "$command" ]; then
				before=$((before + 1))
			else
				command=${COMP_WORDS[i]}
			fi
			;;
		esac
	done

	case $option:$command:$before:$word in
	--color:*) words='auto always never' ;;
	-T:* | --type:*) words='fru vpd port conf' ;;
	--destructive:*) words=$(_ubmctl_names /sys/class/ubm_slot/*) ;;
	-o:* | --output:*) words='BAY TYPE STATE DISK MODEL LINK LEDS REASON BACKPLANE SLOT POWER SERIAL PORT' ;;
	-*) words='' ;;
	*:-*) words=$("$program" "${command:-list}" --help 2>/dev/null | grep -o -- '--[a-z-]*') ;;
	::* | :help:0:*) words=$("$program" --help | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p') ;;
	:decode:0:* | :simulate:0:* | :update:1:* | *:/*)
		compopt -o filenames 2>/dev/null
		mapfile -t COMPREPLY < <(compgen -f -- "$word")
		return
		;;
	*) words=$(_ubmctl_operands "$command" "$before") ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -F _ubmctl ubmctl
