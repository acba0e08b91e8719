# SPDX-License-Identifier: GPL-2.0
# Prometheus alerts on "ubmctl metrics". Name this file under rule_files.
groups:
  - name: ubm
    rules:
      - alert: UbmBayFailed
        expr: ubm_bay_state{state="failed"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The drive in {{ $labels.bay }} does not start"
      - alert: UbmBayUnreachable
        expr: ubm_bay_state{state="unreachable"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The controller of {{ $labels.bay }} does not answer"
      - alert: UbmFaultLit
        expr: ubm_bay_led{led="fault"} == 1
        labels: {severity: warning}
        annotations:
          summary: "The fault LED of {{ $labels.bay }} is lit"
      - alert: UbmDriveWarns
        expr: ubm_drive_warning == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The drive in {{ $labels.bay }} warns; see ubmctl health"
      - alert: UbmLinkDegraded
        expr: ubm_bay_link_info{status="degraded"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The PCIe link of {{ $labels.bay }} is slower or narrower than it could be"
      - alert: UbmTieContradicted
        expr: ubm_bay_tie_contradicted == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bay }} is tied to another drive's port; run ubmctl discover"
      - alert: UbmBusErrors
        expr: increase(ubm_controller_checksum_errors_total[15m]) > 10
        labels: {severity: warning}
        annotations:
          summary: "The bus to {{ $labels.controller }} garbles messages"
