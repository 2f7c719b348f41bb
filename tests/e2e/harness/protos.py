"""The API's messages and methods, compiled from the repository's proto files when first used."""

import functools
import subprocess
import tempfile
from pathlib import Path

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

from tools.paths import ROOT


@functools.cache
def _files():
    root, here = ROOT / "proto", Path(__file__).parent
    with tempfile.TemporaryDirectory() as directory:
        output = Path(directory) / "descriptors"
        sources = [
            *sorted(root.glob("banyandb/**/*.proto")),
            root / "weir/v1/ingester.proto",
            here / "probes.proto",
        ]
        subprocess.run(
            ["protoc", f"-I{root}", f"-I{here}", "--include_imports", f"-o{output}", *sources],
            check=True,
        )
        return descriptor_pb2.FileDescriptorSet.FromString(output.read_bytes()).file


@functools.cache
def _factory():
    pool = descriptor_pool.DescriptorPool()
    for file in _files():
        pool.Add(file)
    return message_factory.MessageFactory(pool)


def message(name, content=None):
    """A message by its full name, filled from its JSON form."""
    descriptor = _factory().pool.FindMessageTypeByName(name.removeprefix("."))
    return json_format.ParseDict(content or {}, _factory().GetPrototype(descriptor)())


def routes_of(method):
    return list(message("probes.MethodOptions").FromString(method.options.SerializeToString()).http)


def all_methods():
    """Each service's full name, with the descriptor of each of its methods."""
    return [
        (f"{file.package}.{service.name}", method)
        for file in _files()
        for service in file.service
        for method in service.method
    ]


@functools.cache
def find_method(name):
    """The gRPC path and the descriptor of a method such as "MeasureService/Query"."""
    (found,) = [
        (f"/{file.package}.{name}", method)
        for file in _files()
        for service in file.service
        for method in service.method
        if f"{service.name}/{method.name}" == name
    ]
    return found
