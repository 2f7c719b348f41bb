# Alert rules for Prometheus, which scrapes weir's /metrics as the job `weir`.
# Each node of a cluster reports all partitions and groups, so those rules take the maximum.
groups:
  - name: weir
    rules:
      - alert: WeirDown
        expr: up{job="weir"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The query service at {{ $labels.instance }} does not answer."}

      - alert: WeirIngesterDown
        expr: weir_ingester_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has no ingester, and answers from its last commit."}

      - alert: WeirDataMissing
        expr: weir_data_up == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has no data to answer from, or lacks a shard."}

      - alert: WeirDiskFull
        expr: weir_ingester_paused == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Ingestion at {{ $labels.instance }} waits for room on the disk."}

      - alert: WeirPartitionStuck
        expr: max by (job, topic, partition) (weir_partition_stuck) == 1
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.topic }} partition {{ $labels.partition }} is not being read; `weir status` says why."}

      - alert: WeirTopicMissing
        expr: max by (job, topic) (weir_topic_missing) == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The topic {{ $labels.topic }} has not been found; check the source's `topic`."}

      - alert: WeirFallingBehind
        expr: max by (job, topic, partition) (weir_partition_lag > 100000 and deriv(weir_partition_lag[10m]) > 0)
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The lag of {{ $labels.topic }} partition {{ $labels.partition }} keeps growing."}

      # A replay may lower these two totals, which rate() and increase() would take for a restart.
      - alert: WeirRejectingRows
        expr: sum by (job, topic) (max by (job, topic, partition) (weir_rejected_rows_total - weir_rejected_rows_total offset 10m)) > 0
        labels: {severity: warning}
        annotations: {summary: "Rows of {{ $labels.topic }} were rejected; see `weir dead-letters`."}

      - alert: WeirLostOffsets
        expr: sum by (job, topic) (max by (job, topic, partition) (weir_lost_offsets_total - weir_lost_offsets_total offset 1h)) > 0
        labels: {severity: warning}
        annotations: {summary: "Offsets of {{ $labels.topic }} were given up."}

      - alert: WeirDamagedParts
        expr: max by (job, group) (weir_group_damaged_parts) > 0
        labels: {severity: critical}
        annotations: {summary: "Parts of group {{ $labels.group }} are set aside; run `weir verify`."}

      - alert: WeirReplicaBehind
        expr: max by (job, shard, node) (weir_replica_live) == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Shard {{ $labels.shard }} is not live on node {{ $labels.node }}."}

      - alert: WeirRankingsStale
        expr: max by (job, group, rule) (weir_rule_stale_windows) > 1000
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "Rule {{ $labels.rule }} answers from rows, which is exact but slow."}

      - alert: WeirSlowCommits
        expr: histogram_quantile(0.9, rate(weir_commit_duration_seconds_bucket[10m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Commits at {{ $labels.instance }} are slow; look at its disk."}

      - alert: WeirRequestsFailing
        expr: >
          sum by (job, instance) (rate(weir_request_duration_seconds_count{status=~"5..", method!="probe"}[5m]))
          / sum by (job, instance) (rate(weir_request_duration_seconds_count{method!="probe"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 5% of the requests to {{ $labels.instance }} fail."}

      - alert: WeirOutOfDescriptors
        expr: >
          weir_ingester_process_open_fds / weir_ingester_process_max_fds > 0.9
          or process_open_fds{job="weir"} / process_max_fds > 0.9
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} is near its limit of open files."}
