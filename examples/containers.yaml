# The weir config that both services of the top-level compose.yaml read.
data_dir: /var/lib/weir
listen:
  grpc: 0.0.0.0:17912
  http: 0.0.0.0:17913
  internal: ingester:17914 # The ingester binds it, and the query service dials it.
access:
  anonymous: admin # compose.yaml publishes the ports on loopback only; see docs/access.md.
kafka:
  brokers: kafka:19092
sources:
  - topic: telegraf
    format: influx
    group: infra
groups:
  - name: infra
    ttl: 30d
    topn:
      - {name: busiest, measure: cpu, field: usage_user, by: [host], window: 1m, reduce: mean}
