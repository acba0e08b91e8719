# SPDX-License-Identifier: GPL-2.0
# For "promtool test rules": only the bay that stays failed raises the alert.
rule_files: [../../ubmctl/recipes/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'ubm_bay_state{bay="a",state="failed"}', values: 0 1 1 1 1}
      - {series: 'ubm_bay_state{bay="b",state="failed"}', values: 0 0 0 0 1}
      - {series: 'ubm_bay_state{bay="c",state="ready"}', values: 1 1 1 1 1}
    alert_rule_test:
      - eval_time: 4m
        alertname: UbmBayFailed
        exp_alerts:
          - exp_labels: {bay: a, state: failed, severity: critical}
            exp_annotations: {summary: The drive in a does not start}
