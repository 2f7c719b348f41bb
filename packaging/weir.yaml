# weir's config; /usr/share/doc/weir/docs/config.md has every key.
# After a change: sudo systemctl reload weir
data_dir: /var/lib/weir
memory: 1GiB

# `weir init --brokers HOST:9092 --topic TOPIC` prints these three for your data.
#
# kafka:
#   brokers: localhost:9092
# sources:
#   - {topic: clicks, format: json, group: web, stream: click, timestamp: time}
# groups:
#   - name: web
#     ttl: 30d
#     streams:
#       - {name: click, tags: {page: string, country: string}}
#     topn:
#       - {name: pages, stream: click, by: [page], per: [country], reduce: count}

# Only this machine can reach weir, with its console at http://127.0.0.1:17913.
# To open it to others, set these two and restart it; see access.md.
#
# listen: {grpc: "0.0.0.0:17912", http: "0.0.0.0:17913"}
# access:
#   secret: ...                # from `openssl rand -hex 16`
#   tls: {cert_file: weir.crt, key_file: weir.key}   # or `none`, behind a proxy that has TLS
#   users:
#     - name: ops
#       rights: admin
#       password_hash: ...     # from `weir hash-password`
