# For `promtool test rules`: which alerts fire, and that a replay or a second node adds none.
rule_files: [../../examples/monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'weir_rejected_rows_total{job="weir", instance="a", topic="new", partition="0"}', values: 0+5x40}
      - {series: 'weir_rejected_rows_total{job="weir", instance="b", topic="new", partition="0"}', values: 0+5x40}
      - {series: 'weir_rejected_rows_total{job="weir", instance="a", topic="replayed", partition="0"}', values: 90x35 4x5}
      - {series: 'weir_partition_lag{job="weir", instance="a", topic="growing", partition="0"}', values: 0+50000x40}
      - {series: 'weir_partition_lag{job="weir", instance="a", topic="shrinking", partition="0"}', values: 9000000-1000x40}
      - {series: 'weir_ingester_up{job="weir", instance="a"}', values: 1x30 0x10}
      - {series: 'weir_ingester_up{job="weir", instance="b"}', values: 1x39 0}
      - {series: 'weir_topic_missing{job="weir", instance="a", topic="clikcs"}', values: 1x40}
    promql_expr_test:
      - expr: count by (alertname, topic, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="WeirRejectingRows", topic="new"}', value: 1}
          - {labels: '{alertname="WeirTopicMissing", topic="clikcs"}', value: 1}
          - {labels: '{alertname="WeirFallingBehind", topic="growing"}', value: 1}
          - {labels: '{alertname="WeirIngesterDown", instance="a"}', value: 1}
