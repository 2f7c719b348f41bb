"""How weir finds schemas: contexts, lagging replicas, built-in Protobuf files and HTTPS."""

import json
import ssl
import struct
import unittest

from e2e.harness.certificates import make_certificate
from e2e.harness.confluent import serialize
from e2e.harness.kafka import Topic, unique_name
from e2e.harness.weir import Weir
from tools.registry import Registry

LOGIN = "reader:s3cret"


def avro(*names, name="Sale", references=None, **types):
    fields = [{"name": field, "type": types.get(field, "int")} for field in names]
    text = json.dumps({"type": "record", "name": name, "fields": fields})
    return {"schema": text, "references": references}


def framed(schema_id, *numbers):
    """Avro writes a small number as twice its value."""
    return struct.pack(">bI", 0, schema_id) + bytes(2 * number for number in numbers)


class SchemaRegistryTest(unittest.TestCase):
    def setUp(self):
        self.registry = self.enterContext(Registry())
        self.topic = Topic("sales")
        self.subject = f"{self.topic.name}-value"

    def weir(self, registry=None, tags=None, **source):
        stream = {"name": "sale", "tags": tags or {"price": "int", "qty": "int"}}
        usual = {"topic": self.topic.name, "format": "avro", "group": "g", "stream": "sale"}
        return self.enterContext(
            Weir(
                kafka={"brokers": self.topic.brokers},
                schema_registry=registry or self.registry.url,
                sources=[usual | source],
                groups=[{"name": "g", "streams": [stream]}],
            )
        )

    def stored(self, weir, columns="price, qty"):
        self.assertEqual(weir.read("dead-letters"), [])
        rows = weir.read("query", f"SELECT {columns} FROM sale")
        return sorted(tuple(row[name] for name in columns.split(", ")) for row in rows)

    def test_an_id_means_the_schema_of_the_topics_own_context(self):
        prefix = unique_name("shop")
        east, west = Topic(f"{prefix}-east", exact=True), Topic(f"{prefix}-west", exact=True)
        values, keys = Registry(), Registry()
        self.registry.contexts = {"values": values, "keys": keys}
        self.registry.register(f"{east.name}-value", avro("price", "qty"))
        values.register(f"{west.name}-value", avro("qty", "price"))
        keys.register(f"{west.name}-key", avro("till", "unused"))
        for price in (10, 20):
            east.send_record(framed(1, price, 1))
            west.send_record(framed(1, 2, price + 1), key=framed(1, 7, 0))
        tags = dict.fromkeys(("price", "qty", "till"), "int")
        weir = self.weir(tags=tags, topic=f"{prefix}-*", columns={"till": "$key.till"})
        weir.ingest()
        self.assertEqual(
            self.stored(weir, "price, qty, till"),
            [(10, 1, None), (11, 2, 7), (20, 1, None), (21, 2, 7)],
        )

    def test_a_reference_is_looked_up_in_the_context_of_its_schema(self):
        context = self.registry.contexts["shop"] = Registry()
        self.registry.register("line", avro("price", "qty", name="Line"))
        context.register("line", avro("qty", "price", name="Line"))
        references = [{"name": "Line", "subject": "line", "version": 1}]
        sale = context.register(self.subject, avro("line", line="Line", references=references))
        self.topic.send_record(framed(sale["id"], 2, 30))
        weir = self.weir(columns={"price": "line.price", "qty": "line.qty"})
        weir.ingest()
        self.assertEqual(self.stored(weir), [(30, 2)])

    def test_a_schema_under_another_subject_is_found_in_a_strict_registry(self):
        self.registry.strict = True
        self.registry.register("com.example.Sale", avro("price", "qty"))
        self.topic.send_record(framed(1, 30, 2))
        weir = self.weir()
        weir.ingest()
        self.assertEqual(self.stored(weir), [(30, 2)])

    def test_the_second_url_is_asked_for_a_schema_that_the_first_lacks(self):
        current = self.enterContext(Registry())
        current.register(self.subject, avro("price", "qty"))
        self.topic.send_record(framed(1, 30, 2))
        weir = self.weir({"url": [self.registry.url, current.url]})
        weir.ingest()
        self.assertEqual(self.stored(weir), [(30, 2)])

    def test_records_wait_while_one_url_is_down_and_the_other_lacks_their_schema(self):
        lacking = self.enterContext(Registry())
        self.registry.register(self.subject, avro("price", "qty"))
        self.registry.failure = 503
        self.topic.send_record(framed(1, 30, 2))
        weir = self.weir({"url": [self.registry.url, lacking.url]})
        ingest = weir.spawn("ingest", "--until-end")
        ingest.wait_until(lambda: "another URL lacks the schema" in ingest.log(), "the warning")
        self.registry.failure = 0
        ingest.finish()
        self.assertEqual(self.stored(weir), [(30, 2)])

    def test_records_wait_for_a_registry_that_learns_of_their_schema_late(self):
        self.topic.send_record(framed(1, 30, 2))
        weir = self.weir()
        ingest = weir.spawn("ingest", "--until-end")
        ingest.wait_until(lambda: len(self.registry.requests) >= 3, "three requests")
        self.registry.register(self.subject, avro("price", "qty"))
        ingest.finish()
        self.assertEqual(self.stored(weir), [(30, 2)])

    def test_protobuf_types_that_serializers_do_not_register_are_built_in(self):
        # By file: the type, a value, the path of one field in it, and what that field holds.
        cases = {
            "calendar_period": ("CalendarPeriod", "QUARTER", "", "QUARTER"),
            "color": ("Color", {"alpha": 0.5}, ".alpha", "0.5"),
            "date": ("Date", {"year": 2026, "month": 1, "day": 31}, "", "2026-01-31"),
            "datetime": ("DateTime", {"time_zone": {"id": "UTC"}}, ".time_zone.id", "UTC"),
            "dayofweek": ("DayOfWeek", "SUNDAY", "", "SUNDAY"),
            "decimal": ("Decimal", {"value": "1.10"}, ".value", "1.10"),
            "expr": ("Expr", {"location": "here"}, ".location", "here"),
            "fraction": ("Fraction", {"denominator": 3}, ".denominator", "3"),
            "interval": (
                "Interval",
                {"end_time": "2026-01-31T12:00:00Z"},
                ".end_time",
                "2026-01-31T12:00:00Z",
            ),
            "latlng": ("LatLng", {"longitude": 10.75}, ".longitude", "10.75"),
            "localized_text": ("LocalizedText", {"language_code": "nb"}, ".language_code", "nb"),
            "money": ("Money", {"currency_code": "NOK", "units": 12}, ".units", "12"),
            "month": ("Month", "DECEMBER", "", "DECEMBER"),
            "phone_number": (
                "PhoneNumber",
                {"short_code": {"number": "112"}},
                ".short_code.number",
                "112",
            ),
            "postal_address": ("PostalAddress", {"locality": "Oslo"}, ".locality", "Oslo"),
            "quaternion": ("Quaternion", {"w": 1.5}, ".w", "1.5"),
            "timeofday": ("TimeOfDay", {"hours": 14, "minutes": 5}, "", "14:05:00"),
        }
        imports = "".join(f'import "google/type/{name}.proto";' for name in cases)
        fields = "".join(
            f"google.type.{case[0]} the_{name} = {number};"
            for number, (name, case) in enumerate(cases.items(), 1)
        )
        serialize(
            brokers=self.topic.brokers,
            registry={"url": self.registry.url},
            topic=self.topic.name,
            format="protobuf",
            schema={"sale.proto": f'syntax = "proto3"; {imports} message Sale {{ {fields} }}'},
            message="Sale",
            values=[{f"the_{name}": case[1] for name, case in cases.items()}],
        )
        self.assertFalse([route for route in self.registry.requests if "google" in route])
        columns = {f"the_{name}": f"the_{name}{case[2]}" for name, case in cases.items()}
        weir = self.weir(tags=dict.fromkeys(columns, "string"), format="protobuf", columns=columns)
        weir.ingest()
        expected = tuple(case[3] for case in cases.values())
        self.assertEqual(self.stored(weir, ", ".join(columns)), [expected])

    def test_a_url_without_a_scheme_is_https_if_there_is_a_secret_or_an_authority(self):
        self.topic.send_record(framed(1, 30, 2))
        certificate, key = make_certificate(self.enterContext(Weir()).directory)
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate, key)
        secure = self.enterContext(Registry(tls=tls))
        for registry, settings in ((secure, {"ca_file": str(certificate)}), (self.registry, {})):
            registry.register(self.subject, avro("price", "qty"))
            weir = self.weir({"url": registry.url.partition("//")[2]} | settings)
            weir.ingest()
            self.assertEqual(self.stored(weir), [(30, 2)])

        plain = self.enterContext(Registry(LOGIN))
        address = plain.url.partition("//")[2]
        for settings in (
            {"url": f"{LOGIN}@{address}"},
            {"url": address, "username": "reader", "password": "s3cret"},
            {"url": address, "token": "s3cret"},
        ):
            ingest = self.weir(settings).spawn("ingest")
            ingest.wait_until(lambda: "start its URL with http://" in ingest.log(), "the hint")  # noqa: B023
            ingest.kill()
        self.assertEqual(plain.requests, [])
