# The weir config of every node in the `cluster` profile of the top-level compose.yaml.
data_dir: /var/lib/weir
listen:
  grpc: 0.0.0.0:17912
  http: 0.0.0.0:17913
access:
  anonymous: admin # compose.yaml publishes the ports on loopback only; see docs/access.md.
kafka:
  brokers: kafka:19092
cluster:
  name: demo
  node: ${WEIR_NODE}
  replicas: 2
  nodes: {a: "node-a:17914", b: "node-b:17914", c: "node-c:17914"}
  secret: ${WEIR_CLUSTER_SECRET}
  tls: none # The nodes talk only within compose.yaml's own network; see docs/cluster.md.
sources:
  - topic: telegraf
    format: influx
    group: infra
groups:
  - name: infra
    ttl: 30d
    topn:
      - {name: busiest, measure: cpu, field: usage_user, by: [host], window: 1m, reduce: mean}
