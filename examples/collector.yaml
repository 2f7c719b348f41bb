# An OpenTelemetry Collector that writes to the topics of opentelemetry.yaml. This is the
# Collector's config, not weir's: otelcol --config examples/collector.yaml
receivers:
  otlp:
    protocols:
      grpc: {endpoint: "127.0.0.1:4317"}
      http: {endpoint: "127.0.0.1:4318"}
exporters:
  kafka:
    brokers: ["127.0.0.1:9092"]
    # weir also reads otlp_json.
    logs: {topic: otlp_logs, encoding: otlp_proto}
    traces: {topic: otlp_spans, encoding: otlp_proto}
    metrics: {topic: otlp_metrics, encoding: otlp_proto}
    # The default, 1, loses records when a broker dies.
    producer: {required_acks: -1}
    # The exporter drops a batch of more than 1 MB, and the batch processor cannot limit bytes.
    # These sizes count Protobuf, and leave room for otlp_json, which is several times larger.
    sending_queue:
      sizer: bytes
      queue_size: 100000000
      batch: {sizer: bytes, min_size: 100000, max_size: 200000, flush_timeout: 200ms}
service:
  telemetry:
    metrics: {level: none}
  pipelines:
    logs: {receivers: [otlp], exporters: [kafka]}
    traces: {receivers: [otlp], exporters: [kafka]}
    metrics: {receivers: [otlp], exporters: [kafka]}
