"""A registry with the schemas that schema_encoder.h writes a workload's rows by."""

import json

from bench.feeds import Feed
from tools.registry import Registry


def registry_for(feed: Feed) -> Registry:
    """It runs until the feed is cleaned up."""
    kinds = {"string": "string", "text": "string", "float": "double"}
    fields = [(column.name, kinds.get(column.type, "long")) for column in feed.workload.columns]
    fields.insert(0 if feed.workload.is_stream else len(fields), ("time", "long"))
    if feed.format == "avro":
        members = [{"name": name, "type": kind} for name, kind in fields]
        record = {"type": "record", "name": "Row", "fields": members}
        texts = [json.dumps(record), json.dumps({"type": "array", "items": record})]
    else:
        lines = (
            f"{kind.replace('long', 'int64')} {name} = {number};"
            for number, (name, kind) in enumerate(fields, 1)
        )
        row = f"message Row {{ {' '.join(lines)} }}"
        texts = [
            f'syntax = "proto3"; {first}{row}'
            for first in ("", "message Rows { repeated Row rows = 1; } ")
        ]
    registry = feed.cleanup.enter_context(Registry())
    for text in texts:
        registry.register("rows", {"schema": text, "schemaType": feed.format.upper()})
    return registry
