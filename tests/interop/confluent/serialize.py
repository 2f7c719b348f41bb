"""Writes records with confluent-kafka's serializers.

Standard input has a job in JSON: brokers, the registry's settings, a topic, a format, a schema and
values, and optionally keys with their schema. With a `path`, the values go to an Avro file instead.
"""

import datetime
import decimal
import importlib
import json
import subprocess
import sys
import sysconfig
import tempfile
import uuid
from pathlib import Path

import fastavro
from confluent_kafka import Producer
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import json_format

TAGGED = {
    "$decimal": decimal.Decimal,
    "$time": datetime.datetime.fromisoformat,
    "$date": datetime.date.fromisoformat,
    "$uuid": uuid.UUID,
    "$hex": bytes.fromhex,
}


def untag(item):
    return next((make(item[tag]) for tag, make in TAGGED.items() if tag in item), item)


def protobuf_class(files, name, directory):
    """The last file has the message."""
    for path, text in files.items():
        (directory / path).parent.mkdir(parents=True, exist_ok=True)
        (directory / path).write_text(text)
    # The .proto files of google/type lie among the installed packages.
    includes = ["-I.", f"-I{sysconfig.get_path('purelib')}"]
    subprocess.run(
        [sys.executable, "-m", "grpc_tools.protoc", *includes, "--python_out=.", *files],
        cwd=directory,
        check=True,
    )
    sys.path.insert(0, str(directory))
    found = importlib.import_module(
        list(files)[-1].removesuffix(".proto").replace("/", ".") + "_pb2"
    )
    for part in name.split("."):
        found = getattr(found, part)
    return found


def serializer(client, batch, directory):
    conf = {"schema.id.serializer": header_schema_id_serializer} if batch.get("in_header") else {}
    if batch["format"] == "protobuf":
        message = protobuf_class(batch["schema"], batch["message"], directory)
        write = ProtobufSerializer(message, client, conf)
        return lambda value, context: write(json_format.ParseDict(value, message()), context)
    if batch["format"] == "json":
        return JSONSerializer(json.dumps(batch["schema"]), client, conf=conf)
    references = []
    for name, schema in batch.get("references", {}).items():
        client.register_schema(name, Schema(json.dumps(schema), "AVRO"))
        references.append(SchemaReference(name, name, 1))
    return AvroSerializer(
        client, Schema(json.dumps(batch["schema"]), "AVRO", references), conf=conf
    )


def main(job, directory):
    if "path" in job:
        with Path(job["path"]).open("wb") as file:
            fastavro.writer(file, job["schema"], job["values"], job["codec"], sync_interval=200)
        return
    client = SchemaRegistryClient(job["registry"])
    producer, topic = Producer({"bootstrap.servers": job["brokers"]}), job["topic"]
    write = serializer(client, job, directory)
    write_key = "key_schema" in job and AvroSerializer(client, json.dumps(job["key_schema"]))
    for place, value in enumerate(job["values"]):
        headers = [("origin", b"test")]
        key = write_key and write_key(
            job["keys"][place], SerializationContext(topic, MessageField.KEY)
        )
        payload = write(value, SerializationContext(topic, MessageField.VALUE, headers))
        producer.produce(topic, payload, key or None, partition=0, headers=headers)
    if producer.flush(60):
        sys.exit("some records were not delivered")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(json.load(sys.stdin, object_hook=untag), Path(scratch))
