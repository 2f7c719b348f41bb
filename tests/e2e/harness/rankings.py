"""A rule that publishes, and its rankings by window and region."""

import json
import subprocess


def sales_config(topic, publish):
    measure = {
        "name": "sale",
        "entity": ["region", "shop"],
        "tags": {"region": "string", "shop": "string"},
        "fields": {"amount": "int"},
    }
    rule = {"name": "shops", "measure": "sale", "field": "amount", "reduce": "sum"}
    rule |= {"by": ["shop"], "per": ["region"], "publish": publish}
    source = {"topic": topic, "format": "json", "group": "g", "measure": "sale", "timestamp": "t"}
    return {"sources": [source], "groups": [{"name": "g", "measures": [measure], "topn": [rule]}]}


def published(brokers, topic, *options):
    """What compaction leaves of the topic. Nothing if it is not there."""
    command = ["kcat", "-C", "-b", brokers, "-t", topic, "-e", "-q", "-f", r"%k\t%s\n", *options]
    lines = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False).stdout
    latest = dict(line.split("\t") for line in lines.splitlines())
    return {
        (value["window"], value["per"]["region"]): [
            (one["key"]["shop"], one["value"]) for one in value["ranking"]
        ]
        for value in map(json.loads, filter(None, latest.values()))
    }


def stored(weir, regions, count, *options):
    rankings = {}
    for region in regions:
        for row in weir.top(
            "shops", "--windows", "-n", count, "--where", f"region={region}", *options
        ):
            rankings.setdefault((row["window"], region), []).append((row["shop"], row["value"]))
    return rankings
