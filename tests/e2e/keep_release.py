"""What scripts/keep-release runs."""

import json
import sys

from e2e.harness import kafka, otlp_samples, remote, schemas
from e2e.harness.api import HttpClient
from e2e.harness.cluster import Cluster
from e2e.harness.releases import RELEASES, answer, pack, read_topics
from e2e.harness.times import DAY, START
from e2e.harness.weir import Weir, run_weir
from tools.loopback import request

REDUCERS = ("sum", "count", "min", "max", "mean", "last")
TYPES = {
    "s": "string", "i": "int", "u": "uint", "f": "float", "b": "bool", "raw": "binary",
    "at": "timestamp", "ss": "string_array", "ii": "int_array",
}  # fmt: skip
KINDS = (
    "Group",
    "Measure",
    "Stream",
    "Trace",
    "Property",
    "TopNAggregation",
    "IndexRule",
    "IndexRuleBinding",
)
API_GROUPS = {"m": "MEASURE", "s": "STREAM", "t": "TRACE", "p": "PROPERTY"}


def config(prefix=""):
    event = {
        "name": "event",
        "entity": ["site"],
        "tags": TYPES | {"site": "string", "id": "string"},
    }
    event["index"] = {"s": "inverted", "id": "skipping", "i": "tree"}
    rule = {"stream": "event", "field": "f", "by": ["id"], "per": ["site"], "keep": 3}
    rules = [
        rule | {"name": name, "reduce": name, "filter": {"i": {"ge": -40}}} for name in REDUCERS
    ]
    busiest = {"name": "busiest", "measure": "cpu", "field": "n", "reduce": "sum"}
    customer = {"name": "customer", "tags": {"plan": "string"}}
    sources = [
        {"topic": "events", "format": "json", "group": "web", "stream": "event", "timestamp": "t"},
        {"topic": "lines", "format": "influx", "group": "infra", "precision": "s"},
        {"topic": "customers", "format": "json", "group": "crm", "property": "customer"},
        *(
            {"topic": signal, "format": "otlp", "group": signal}
            for signal in ("logs", "traces", "metrics")
        ),
    ]
    return {
        "log": {"retention": "36500d"},
        "sources": [source | {"topic": prefix + source["topic"]} for source in sources],
        "groups": [
            {"name": "web", "streams": [event], "topn": rules},
            {"name": "backfill", "streams": [event], "segment": "6h"},
            {"name": "infra", "topn": [busiest]},
            {"name": "prom"},
            {"name": "crm", "properties": [customer]},
        ],
    }


def events(numbers):
    for n in numbers:
        yield json.dumps({
            "t": START + n * 997, "site": ["a", "ü/b"][n % 2], "id": f"id{n % 11}",
            "s": f"word{n % 5} and more", "i": n - 50, "u": 2**64 - 1 - n,
            "f": n / 3 if n % 7 else None, "b": n % 3 == 0, "raw": "AP8=",
            "at": START - n, "ss": ["x", str(n)], "ii": [n, -n], "unmapped": 1,
        })  # fmt: skip


def fill_topics(weir, prefix):
    weir.produce(f"{prefix}events", [*events(range(120)), "bad", '{"i": "x"}'])
    lines = [f"cpu,host=h{n % 4} n={n}i,load={n / 7} {START + 40 * (n // 4)}" for n in range(80)]
    lines += [
        f'cpu,host=h0 n=5i,up=true,note="a",big=7u {START}',
        f"cpu,host=h1 n=1.5 {START + DAY}",
    ]
    weir.produce(f"{prefix}lines", lines)
    customers = ['c1={"plan": "free"}', 'c2={"plan": "team"}', 'c1={"plan": "pro"}', "c2="]
    weir.produce(f"{prefix}customers", customers, "--key-separator", "=")
    for signal, sample in zip(
        ("logs", "traces", "metrics"), otlp_samples.every_field(), strict=True
    ):
        weir.produce(prefix + signal, [json.dumps(sample)])


def fill_through_api(weir):
    client, tags = HttpClient(weir), {"k": "string", "v": "int"}
    client.define(
        *(schemas.group(name, kind) for name, kind in API_GROUPS.items()),
        schemas.measure("m", "points", ["k"], tags, {"n": "int", "x": "float"}),
        schemas.measure("m", "latest", ["k"], tags, {}, indexMode=True),
        schemas.aggregation("m", "best", "points", "n"),
        schemas.index_rule("m", "v", ["v"]),
        schemas.binding("m", "points", ["v"]),
        schemas.stream("s", "elements", ["k"], tags),
        schemas.trace("t", "calls", {"trace_id": "string", "span_id": "string", "at": "timestamp"}),
        schemas.property_schema("p", "settings", tags),
        schemas.group("gone"),
    )
    client.call("GroupRegistryService/Delete", {"group": "gone"})
    client.store(
        [
            schemas.point("m", "points", START + n % 5, [f"k{n % 2}", n], [n, n / 4], n + 1)
            for n in range(20)
        ]
    )
    client.store([schemas.point("m", "latest", START + n, [f"k{n % 2}", n]) for n in range(5)])
    client.store(
        [schemas.element("s", "elements", START + n, ["k", n], f"e{n % 3}") for n in range(6)],
        "stream",
    )
    at = {"timestamp": "2024-01-01T00:00:00Z"}
    client.store(
        [schemas.span("t", "calls", ["t1", f"s{n}", at], b"\0span") for n in range(3)], "trace"
    )
    for n in range(3):
        client.call(
            "PropertyService/Apply",
            {"property": schemas.property_of("p", "settings", f"id{n % 2}", {"v": n})},
        )
    assert (
        request(weir.ports["http"], "/write?db=infra&wait=visible", "disk free=1 1").status == 204
    )
    samples = [
        (START * 1000 + n, value) for n, value in enumerate([1.5, float("nan"), float("inf")])
    ]
    assert remote.write(weir, remote.series({"__name__": "up", "job": "a"}, samples)).status == 204


def correct(weir, prefix):
    weir.run("compact")
    weir.run("replay", "--topic", f"{prefix}events", "--from", "earliest", "--into", "backfill")
    weir.run("replay", "--topic", f"{prefix}lines", "--from", "earliest")
    weir.run("delete", "--group", "web", "--name", "event", "--where", "id=id3")


def answers(weir):
    questions = [["query", "SHOW TABLES"], ["dead-letters"]]
    for table in weir.read(*questions[0]):
        name = f"`{table['name']}` IN `{table['group']}`"
        if table["kind"] in ("measure", "stream", "trace", "property"):
            questions += [["query", f"DESCRIBE {name}"], ["query", f"SELECT * FROM {name}"]]
        else:
            questions += [["top", table["name"], *more] for more in ([], ["--asc", "--windows"])]
    questions += [
        ["query", "SELECT id FROM event IN web WHERE s MATCH('word2') AND id = 'id4'"],
        ["query", "SELECT i FROM event IN web ORDER BY i DESC LIMIT 3"],
        ["query", "SELECT * FROM TRACE calls WHERE trace_id = 't1'"],
        ["query", "SELECT name FROM TRACE spans ORDER BY duration DESC LIMIT 1"],
        ["query", "SELECT * FROM customer WHERE plan = 'pro'"],
        ["GroupRegistryService/List", {}],
        *(
            [f"{kind}RegistryService/List", {"group": group}]
            for kind in KINDS[1:]
            for group in API_GROUPS
        ),
    ]
    return [[question, answer(weir, question)] for question in questions]


def keep_node(archive):
    with Weir(**config()) as weir:
        service = weir.start("serve")
        fill_topics(weir, "")
        fill_through_api(weir)
        weir.run("export", "tsm", "--group", "prom", weir.directory / "tsm")
        weir.run("import", "tsm", "--group", "imported", weir.directory / "tsm")
        weir.run("query", "SHOW TABLES", "--strong")
        HttpClient(weir).commit()
        service.stop()
        # Without an ingester's merges, the tombstones stay.
        correct(weir, "")
        weir.start("query-svc")
        known = answers(weir)
        weir.produce("events", events(range(120, 123)))
        pack(weir, archive, answers=known)


def keep_cluster(archive):
    name = "release"
    for source in config(f"weir.{name}.source-")["sources"]:
        kafka.Topic(source["topic"], exact=True)
    settings = {"name": name, "replicas": 1, "shards": 2, "repair_interval": "100ms"}
    with Cluster("a", cluster=settings, **config(f"weir.{name}.source-")) as cluster:
        weir = cluster.start()["a"]
        fill_topics(weir, f"weir.{name}.source-")
        fill_through_api(weir)
        weir.run("query", "SHOW TABLES", "--strong")
        correct(weir, f"weir.{name}.source-")
        known = answers(weir)
        cluster.stop("a")
        pack(weir, archive, answers=known, topics=read_topics(f"weir.{name}."))


if __name__ == "__main__":
    directory = RELEASES / run_weir("--version").stdout.split()[1]
    if directory.exists():
        sys.exit(f"{directory} exists, and what a release wrote is never replaced")
    directory.mkdir(parents=True)
    keep_node(directory / "node.tar.xz")
    keep_cluster(directory / "cluster.tar.xz")
