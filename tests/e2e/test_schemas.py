"""Avro, Protobuf and JSON Schema, from the real serializers and from files of schemas."""

import gzip
import json
import ssl
import struct
import subprocess
import unittest

import yaml

from e2e.harness.certificates import make_certificate
from e2e.harness.confluent import serialize
from e2e.harness.kafka import Topic
from e2e.harness.weir import Weir, run_weir
from tools.registry import Registry

NOON = "2026-01-31T12:00:00Z"
LOGIN = "reader:s3cr:t@/x"


def record(name, /, **fields):
    described = [
        {"name": field} | (kind if isinstance(kind, dict) and "default" in kind else {"type": kind})
        for field, kind in fields.items()
    ]
    return {"type": "record", "name": name, "fields": described}


def logical(base, name, **more):
    return {"type": base, "logicalType": name, **more}


SALE = record("Sale", at=logical("long", "timestamp-millis"), shop="string", n="int")
SALE_TAGS = {"shop": "string", "n": "int"}


def sale(shop, n):
    return {"at": {"$time": NOON}, "shop": shop, "n": n}


class SchemaTest(unittest.TestCase):
    def setUp(self):
        self.registry = self.enterContext(Registry(LOGIN))
        self.topic = Topic("sales")

    def start(self, data_format, tags, entity=("shop",), **source):
        user, _, password = LOGIN.partition(":")
        source = {"topic": self.topic.name, "format": data_format, "timestamp": "at"} | source
        self.weir = self.enterContext(
            Weir(
                kafka={"brokers": self.topic.brokers},
                schema_registry={"url": self.registry.url, "username": user, "password": password},
                sources=[source | {"group": "g", "stream": "sale"}],
                groups=[
                    {"name": "g", "streams": [{"name": "sale", "entity": entity, "tags": tags}]}
                ],
            )
        )
        return self.weir

    def send(self, data_format, schema, values, **more):
        registry = {"url": self.registry.url, "basic.auth.user.info": LOGIN}
        job = {"brokers": self.topic.brokers, "registry": registry, "topic": self.topic.name}
        serialize(**job, format=data_format, schema=schema, values=values, **more)

    def rows(self):
        """Without their nulls, and without the time if it is noon."""
        rows = self.weir.read("query", "SELECT * FROM sale")
        kept = [
            {k: v for k, v in row.items() if v is not None and (k, v) != ("time", NOON)}
            for row in rows
        ]
        return sorted(kept, key=lambda row: row["n"])

    def reasons(self):
        return [letter["reason"] for letter in self.weir.read("dead-letters")]

    def test_avro_across_a_change_with_references_logical_types_and_a_key(self):
        place = record("Place", city="string") | {"namespace": "geo"}
        later = record(
            "Sale",
            price=["null", logical("bytes", "decimal", precision=30, scale=2)],
            n="long",
            store={"type": "string", "aliases": ["shop"], "default": ""},
            at=logical("long", "timestamp-micros"),
            place=["null", "geo.Place"],
            day=logical("int", "date"),
            id=logical("string", "uuid"),
            kind={"type": "enum", "name": "Kind", "symbols": ["NEW", "USED"]},
            weight="float",
            labels={"type": "map", "values": "string"},
            sizes={"type": "array", "items": "int"},
            gift="boolean",
            raw={"type": "fixed", "name": "Two", "size": 2},
            unread={
                "type": "array",
                "items": record("Part", parts={"type": "array", "items": "Part"}),
            },
        )
        uid = "12345678-1234-5678-1234-567812345678"
        value = {
            "price": {"$decimal": "-1234567890123456789012.05"},
            "n": 2**40,
            "store": "Köln",
            "at": {"$time": "2026-01-31T12:00:00.000007Z"},
            "place": {"city": "Oslo"},
            "day": {"$date": "1969-12-31"},
            "id": {"$uuid": uid},
            "kind": "USED",
            "weight": 19.99,
            "labels": {"color": "red", "other": "x"},
            "sizes": [1, -2],
            "gift": True,
            "raw": {"$hex": "00ff"},
            "unread": [{"parts": [{"parts": []}]}],
        }
        self.send(
            "avro",
            SALE,
            [sale("a", 1), sale("a", 2)],
            key_schema=record("K", id="long"),
            keys=[{"id": 7}] * 2,
        )
        self.send("avro", later, [value], references={"geo.Place": place})
        self.send("avro", SALE, [sale("b", 3)], in_header=True)
        texts = dict.fromkeys(("price", "city", "day", "id", "kind", "color", "origin"), "string")
        others = {
            "weight": "float",
            "sizes": "int_array",
            "gift": "bool",
            "raw": "binary",
            "key": "int",
        }
        paths = {
            "city": "place.city",
            "color": "labels.color",
            "key": "$key.id",
            "origin": "$header.origin",
        }
        self.start("avro", SALE_TAGS | texts | others, columns=paths).ingest()

        changed = {
            "time": "2026-01-31T12:00:00.000007Z",
            "shop": "Köln",
            "n": 2**40,
            "price": "-1234567890123456789012.05",
            "city": "Oslo",
            "day": "1969-12-31",
            "id": uid,
            "kind": "USED",
            "color": "red",
            "weight": 19.99,
            "sizes": [1, -2],
            "gift": True,
            "raw": "AP8=",
        }
        expected = [
            {"shop": "a", "n": 1, "key": 7},
            {"shop": "a", "n": 2, "key": 7},
            {"shop": "b", "n": 3},
            changed,
        ]
        self.assertEqual(self.rows(), [row | {"origin": "test"} for row in expected])
        self.assertEqual(self.reasons(), [])
        self.assertEqual(self.weir.read("status")[0]["unmapped_fields"], "labels.other, unread")

    def test_protobuf_across_a_change_with_imports_and_well_known_types(self):
        start = 'syntax = "proto3"; import "google/protobuf/timestamp.proto";'
        fields = "google.protobuf.Timestamp at = 1; string shop = 2; int64 n = 3;"
        values = [
            {"at": NOON, "shop": "a", "n": 1},
            {"at": NOON, "shop": "a"},
            {"at": NOON, "n": -1},
        ]
        self.send(
            "protobuf",
            {"old.proto": f"{start} message Sale {{ {fields} }}"},
            values,
            message="Sale",
        )
        files = {
            "geo/place.proto": 'syntax = "proto3"; package geo; message Place { string city = 1; }',
            "new.proto": f"""{start} import "geo/place.proto";
                import "google/protobuf/wrappers.proto"; import "google/protobuf/struct.proto";
                message Other {{}}
                message Outer {{ message Skipped {{}} message Sale {{ {fields}
                  geo.Place place = 4; optional sint32 stock = 5; repeated int32 sizes = 6;
                  Kind kind = 7; map<string, string> labels = 8;
                  google.protobuf.DoubleValue price = 9; float weight = 10;
                  google.protobuf.Struct extra = 11;
                  oneof paid {{ bool cash = 12; string card = 4000; }}
                }} }}
                enum Kind {{ NEW = 0; USED = 1; }}""",
        }
        full = {
            "place": {"city": "Oslo"},
            "stock": -4,
            "sizes": [1, -2],
            "kind": "USED",
            "labels": {"color": "red"},
        }
        full |= {
            "price": 0.0,
            "weight": 19.99,
            "extra": {"a": {"b": 2.5, "c": None}},
            "card": "visa",
        }
        self.send(
            "protobuf",
            files,
            [values[0] | {"n": 2} | full, values[0] | {"n": 3}],
            message="Outer.Sale",
        )
        tags = dict.fromkeys(("city", "kind", "color", "card"), "string") | {
            "stock": "int",
            "cash": "bool",
        }
        tags |= {"sizes": "int_array"} | dict.fromkeys(("price", "weight", "b", "c"), "float")
        paths = {"city": "place.city", "color": "labels.color", "b": "extra.a.b", "c": "extra.a.c"}
        self.start("protobuf", SALE_TAGS | tags, columns=paths).ingest()

        stored = {"city": "Oslo", "stock": -4, "sizes": [1, -2], "kind": "USED", "color": "red"}
        stored |= {"price": 0, "weight": 19.99, "b": 2.5, "card": "visa"}
        self.assertEqual(
            self.rows(),
            [
                {"shop": "", "n": -1},
                {"shop": "a", "n": 0},
                {"shop": "a", "n": 1},
                {"shop": "a", "n": 2} | stored,
                {"shop": "a", "n": 3, "sizes": [], "kind": "NEW", "weight": 0},
            ],
        )
        self.assertEqual(self.reasons(), [])

    def test_json_schema_across_a_change(self):
        schema = {"title": "Sale", "type": "object", "properties": {"n": {"type": "integer"}}}
        self.send("json", schema, [{"at": NOON, "shop": "a", "n": 1}])
        schema["properties"]["note"] = {"type": "string"}
        self.send("json", schema, [{"at": NOON, "shop": "a", "n": 2, "note": "é"}])
        self.start("json", SALE_TAGS | {"note": "string"}).ingest()
        self.assertEqual(self.rows(), [{"shop": "a", "n": 1}, {"shop": "a", "n": 2, "note": "é"}])

    def test_an_outage_of_the_registry_pauses_the_source_and_rejects_nothing(self):
        self.send("avro", SALE, [sale("a", 1)])
        weir = self.start("avro", SALE_TAGS)
        serve = weir.start("serve")
        serve.wait_until(lambda: weir.total("rows") == 1, "the first row")
        self.send("avro", SALE | {"doc": "new"}, [sale("a", 2)])
        serve.wait_until(lambda: weir.total("rows") == 2, "the second row")
        number = self.registry.register("other", {"schema": json.dumps(SALE | {"doc": "newer"})})[
            "id"
        ]
        self.registry.stop()
        # The first schema is known, and the last is not.
        for schema, n in ((1, 3), (number, 4), (1, 5)):
            self.topic.send_record(struct.pack(">bI", 0, schema) + bytes([0, 2, 97, 2 * n]))
        serve.wait_until(lambda: "does not answer" in serve.log(), "the warning")
        self.registry.failure = 503
        self.registry.start()
        serve.wait_until(lambda: "503" in str(weir.read("status")[0]["problem"]), "the problem")
        self.assertEqual((weir.total("rows"), weir.total("rejected"), weir.total("lag")), (3, 0, 2))
        self.registry.failure = 0
        serve.wait_until(lambda: weir.total("rows") == 5, "the rest")
        self.assertEqual([row["n"] for row in self.rows()], [1, 2, 3, 4, 5])
        first = f"/schemas/ids/1?subject={self.topic.name}-value"
        self.assertEqual(self.registry.requests.count(first), 1)
        self.assertNotIn("s3cr", serve.log() + weir.run("status").stdout)

    def test_what_no_schema_explains_is_a_dead_letter(self):
        self.send("avro", SALE, [sale("a", 1)])
        self.registry.register("broken", {"schema": '{"type": "nonsense"}'})
        for payload in (
            b"\0\0\0\0\x63x",
            b"\0\0\0\0\2x",
            b"\0\xff\xff\xff\xffx",
            b"plain",
            b"\0\0\0\0\1\0\2",
            b"\0\0\0\0\1\0\2a\2!",
        ):
            self.topic.send_record(payload)
        self.start("avro", SALE_TAGS).ingest()
        self.assertEqual(self.rows(), [{"shop": "a", "n": 1}])
        causes = (
            "schema 99: ",
            '"nonsense" is not defined',
            "no registry has such an ID",
            "source's `schema`",
            "end early",
            "1 are left over",
        )
        for reason, cause in zip(self.reasons(), causes, strict=True):
            self.assertIn(cause, reason)

    def test_init_reads_a_registry_behind_tls_and_says_what_it_lacks(self):
        weir = self.enterContext(Weir())
        certificate, key = make_certificate(weir.directory)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate, key)
        secure = self.enterContext(Registry(LOGIN, tls))
        secure.register("sales", {"schema": json.dumps(SALE)})
        self.send("avro", SALE, [sale("a", 1), sale("b", 2), sale("a", 3)])
        init = ("init", "--brokers", self.topic.brokers, "--topic", self.topic.name)
        with_login = secure.url.replace("//", "//reader:s3cr%3At%40%2Fx@")
        for options, cause in (
            ((), "--registry"),
            (
                ("--registry", self.registry.url.replace("//", "//reader:s3cret@")),
                "refuses the login",
            ),
            (("--registry", with_login), "certificate is not trusted"),
        ):
            self.assertRegex(
                error := run_weir(*init, *options, status=1).stderr, f"^weir: .*{cause}.*\n$"
            )
            self.assertNotIn("s3cr", error)
        trusting = {"SSL_CERT_FILE": str(certificate)}
        config = yaml.safe_load(run_weir(*init, "--registry", with_login, env=trusting).stdout)
        config["schema_registry"]["ca_file"] = certificate.name
        self.assertNotIn("s3cr", config["schema_registry"]["url"])
        weir.configure(**config)
        password = {"REGISTRY_PASSWORD": with_login.rpartition("@")[0].split(":", 2)[2]}
        weir.run("ingest", "--until-end", env=password)
        top = weir.run("top", "top_shop", "-o", "csv", env=password).stdout
        self.assertEqual(top.split(), ["shop,value", "a,2", "b,1"])

    def test_local_schemas_read_bare_framed_and_packed_records(self):
        weir = self.enterContext(Weir())
        (weir.directory / "sale.avsc").write_text(json.dumps(SALE))
        (weir.directory / "place.proto").write_text(
            'syntax = "proto3"; message Place { string shop = 1; }'
        )
        (weir.directory / "sale.proto").write_text(
            'syntax = "proto2"; import "place.proto"; message Sale { optional int64 at = 1; '
            "optional Place place = 2; optional int32 n = 3 [default = 4]; } "
            "message Sales { repeated Sale all = 1; }"
        )
        subprocess.run(
            ["protoc", "--include_imports", "-osale.desc", "sale.proto"],
            cwd=weir.directory,
            check=True,
        )
        avro, proto = b"\xd0\x0f\2a\x08", b"\x08\1\x12\3\x0a\1a"
        in_place = {"columns": {"shop": "place.shop"}}
        cases = [
            (
                {"format": "avro", "schema": "sale.avsc"},
                [avro, b"\0\0\0\0\7" + avro, b"\xc3\1" + bytes(8) + avro],
            ),
            (
                {"format": "protobuf", "schema": "sale.proto", "message": "Sale"} | in_place,
                [proto, b"\0\0\0\0\7\0" + proto, gzip.compress(proto[2:] + proto[:2])],
            ),
            ({"format": "protobuf", "schema": "sale.desc"} | in_place, [(b"\x0a\7" + proto) * 3]),
        ]
        names = [f"s{number}" for number in range(len(cases))]
        weir.configure(
            sources=[
                source
                | {
                    "topic": name,
                    "group": "g",
                    "stream": name,
                    "timestamp": {"path": "at", "unit": "s"},
                }
                for name, (source, _) in zip(names, cases, strict=True)
            ],
            groups=[
                {
                    "name": "g",
                    "streams": [
                        {"name": name, "entity": ["shop"], "tags": SALE_TAGS} for name in names
                    ],
                }
            ],
        )
        for name, (_, payloads) in zip(names, cases, strict=True):
            for payload in payloads:
                weir.run("produce", "--topic", name, "--whole", stdin=payload)
        weir.ingest()
        for name in names:
            row = {"time": "1970-01-01T00:00:01Z", "shop": "a", "n": 4}
            self.assertEqual(weir.read("query", f"SELECT * FROM {name}"), [row] * 3, name)

    def test_an_avro_file_of_any_codec_goes_through_init_and_produce(self):
        for codec in ("null", "deflate", "snappy", "zstandard"):
            weir = self.enterContext(Weir())
            path = weir.directory / "sales.avro"
            serialize(
                path=str(path),
                schema=SALE,
                codec=codec,
                values=[sale(f"s{n % 3}", n) for n in range(100)],
            )
            weir.configure(**yaml.safe_load(run_weir("init", path).stdout))
            weir.run("produce", "--topic", "sales", path)
            weir.ingest()
            self.assertEqual(weir.values("top_shop", "shop"), {"s0": 34, "s1": 33, "s2": 33}, codec)
            self.assertGreater(weir.total("offset"), 1)
