"""Prometheus's remote write and remote read, and other requests with binary bodies."""

import http.client
import struct
from contextlib import closing

import snappy

from tools.loopback import Response

PROTOBUF = {"Content-Type": "application/x-protobuf", "Content-Encoding": "snappy"}


def varint(number):
    number %= 1 << 64
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number >> 7)


def message(*fields):
    """Each field is its number and an int, a float, text or bytes."""
    parts = []
    for number, value in fields:
        if isinstance(value, int):
            parts += [varint(number << 3), varint(value)]
        elif isinstance(value, float):
            parts += [varint(number << 3 | 1), struct.pack("<d", value)]
        else:
            data = value.encode() if isinstance(value, str) else value
            parts += [varint(number << 3 | 2), varint(len(data)), data]
    return b"".join(parts)


def _take_varint(data, place):
    number = shift = 0
    while data[place] >= 128:
        number, shift, place = number | (data[place] - 128) << shift, shift + 7, place + 1
    return number | data[place] << shift, place + 1


def values(data, wanted):
    """Those of one field of a message."""
    found, place = [], 0
    while place < len(data):
        tag, place = _take_varint(data, place)
        if tag & 7 == 1:
            value, place = struct.unpack_from("<d", data, place)[0], place + 8
        else:
            value, place = _take_varint(data, place)
        if tag & 7 == 2:
            value, place = data[place : place + value], place + value
        if tag >> 3 == wanted:
            found.append(value)
    return found


def series(labels, samples=(), *more):
    """A field of a request of 1.0. Labels are a dictionary or pairs; samples are pairs."""
    pairs = labels.items() if isinstance(labels, dict) else labels
    fields = [(1, message((1, name), (2, value))) for name, value in pairs]
    fields += [(2, message((1, float(value)), (2, time))) for time, value in samples]
    return message((1, message(*fields, *more)))


def post(weir, path, body, headers=None):
    """The reply's text is bytes."""
    with closing(http.client.HTTPConnection("127.0.0.1", weir.ports["http"], timeout=60)) as server:
        server.request("POST", path, body, headers or {})
        reply = server.getresponse()
        names = {name.lower(): value for name, value in reply.getheaders()}
        return Response(reply.status, names, reply.read())


def write(weir, request, group="prom", headers=PROTOBUF):
    return post(weir, f"/prometheus/{group}/write?wait=visible", snappy.compress(request), headers)


def read_request(matchers, *more):
    """A matcher is its type, a name and a value."""
    fields = [(3, message((1, kind), (2, name), (3, value))) for kind, name, value in matchers]
    return snappy.compress(message((1, message((1, 0), (2, 1 << 62), *fields)), *more))


def read(weir, group, *matchers):
    """By the labels as text: the times and values of the samples."""
    reply = post(weir, f"/prometheus/{group}/read", read_request(matchers), PROTOBUF)
    assert reply.status == 200, reply.text
    (result,) = values(snappy.uncompress(reply.text), 1)
    return {
        ",".join((values(p, 1)[0] + b"=" + values(p, 2)[0]).decode() for p in values(one, 1)): [
            (values(sample, 2)[0], values(sample, 1)[0]) for sample in values(one, 2)
        ]
        for one in values(result, 1)
    }
