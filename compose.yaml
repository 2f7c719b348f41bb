# Kafka, the ingester and the query service. Ports are published on loopback only.
#
#   docker compose up --build
#   echo 'cpu,host=a usage_user=42' | kcat -P -b 127.0.0.1:9092 -t telegraf
#   docker compose exec query-svc weir top busiest
#
# The console is at http://127.0.0.1:17913.
#
# The profile `cluster` has three nodes on the same Kafka, with HTTP on ports 18001 to 18003.
#
#   WEIR_CLUSTER_SECRET=$(openssl rand -hex 16) docker compose up --build node-a node-b node-c
#   docker compose exec node-b weir status
name: weir

x-weir: &weir
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]

x-health: &health
  interval: 10s
  timeout: 15s
  start_period: 1m

x-node: &node
  <<: *weir
  healthcheck: {<<: *health, test: [CMD, weir, health]}
  profiles: [cluster]
  command: [serve, -c, /etc/weir/weir.yaml]
  stop_grace_period: 1m
  depends_on:
    kafka: {condition: service_healthy}

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports:
      - "127.0.0.1:9092:9092"
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,SERVICES://:19092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,SERVICES://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,SERVICES:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_NUM_PARTITIONS: "3"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes:
      - kafka-data:/var/lib/kafka/data
    healthcheck:
      # Healthy once it can create the topic that the ingester reads.
      test:
        - CMD-SHELL
        - /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:19092 --create --if-not-exists --topic telegraf
      interval: 15s
      timeout: 30s
      retries: 10

  ingester:
    <<: *weir
    command: [ingest, -c, /etc/weir/weir.yaml]
    stop_grace_period: 1m # It commits on SIGTERM.
    healthcheck: {<<: *health, test: [CMD, weir, health, ingest]}
    depends_on:
      kafka: {condition: service_healthy}
    volumes:
      - ./examples/containers.yaml:/etc/weir/weir.yaml:ro
      - weir-data:/var/lib/weir

  query-svc:
    <<: *weir
    command: [query-svc, -c, /etc/weir/weir.yaml]
    healthcheck: {<<: *health, test: [CMD, weir, health, query-svc]}
    depends_on:
      ingester: {condition: service_healthy}
    ports:
      - "127.0.0.1:17912:17912"
      - "127.0.0.1:17913:17913"
    volumes:
      - ./examples/containers.yaml:/etc/weir/weir.yaml:ro
      - weir-data:/var/lib/weir:ro

  node-a:
    <<: *node
    environment: {WEIR_NODE: a, WEIR_CLUSTER_SECRET: "${WEIR_CLUSTER_SECRET:-}"}
    ports:
      - "127.0.0.1:18001:17913"
    volumes:
      - ./examples/cluster.yaml:/etc/weir/weir.yaml:ro
      - node-a-data:/var/lib/weir

  node-b:
    <<: *node
    environment: {WEIR_NODE: b, WEIR_CLUSTER_SECRET: "${WEIR_CLUSTER_SECRET:-}"}
    ports:
      - "127.0.0.1:18002:17913"
    volumes:
      - ./examples/cluster.yaml:/etc/weir/weir.yaml:ro
      - node-b-data:/var/lib/weir

  node-c:
    <<: *node
    environment: {WEIR_NODE: c, WEIR_CLUSTER_SECRET: "${WEIR_CLUSTER_SECRET:-}"}
    ports:
      - "127.0.0.1:18003:17913"
    volumes:
      - ./examples/cluster.yaml:/etc/weir/weir.yaml:ro
      - node-c-data:/var/lib/weir

volumes:
  kafka-data:
  weir-data:
  node-a-data:
  node-b-data:
  node-c-data:
