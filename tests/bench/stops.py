"""Times a stop and a reload of a service that reads many idle partitions, on a broker of its own.

Usage: cd tests && /usr/bin/python3 -m bench.stops [--partitions N] [--repeats N]
"""

import argparse
import time
from collections.abc import Callable

from bench.report import table
from e2e.harness import kafka
from e2e.harness.broker import Broker
from e2e.harness.cluster import Cluster
from e2e.harness.samples import click, clicks_config
from e2e.harness.weir import Process, Weir
from tools.topics import create_topic

_TOPIC = "clicks"
_COUNT = "SELECT COUNT(*) AS n FROM click IN web"
_HEADER = (
    "Slowest run, in seconds",
    "Reload",
    "Stop",
    "Stop just after Kafka died",
    "Stop 5 s after Kafka died",
)


def _seconds(action: Callable[[], object]) -> float:
    start = time.monotonic()
    action()
    return time.monotonic() - start


def _measure(weir: Weir, broker: Broker, records: int) -> list[float]:
    """Returns a figure for each column of the table."""

    def has_all_rows() -> bool:
        try:
            rows = weir.read("query", _COUNT, "--strong", "--url", weir.url)
        except AssertionError:
            # A broker that has just started is still loading its partitions.
            return False
        return bool(rows == [{"n": records}])

    def start() -> Process:
        service = weir.start("serve")
        service.wait_until(has_all_rows, "the rows")
        # A cluster's decoders join their group meanwhile, and every fetcher gets going.
        time.sleep(8)
        return service

    service = start()
    figures = [_seconds(lambda: weir.run("reload"))]
    time.sleep(4)
    figures.append(_seconds(service.stop))
    for outage_seconds in (0, 5):
        service = start()
        broker.kill()
        time.sleep(outage_seconds)
        figures.append(_seconds(service.stop))
        broker.start()
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--partitions", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    with Broker() as broker:
        create_topic(broker.address, _TOPIC, options.partitions)
        # With a record in each partition, a start has the most to verify.
        producer = kafka.producer(broker.address, enable_idempotence=True)
        for partition in range(options.partitions):
            producer.produce(_TOPIC, click("/"), partition=partition)
        producer.flush()
        config = clicks_config(_TOPIC)
        with (
            Weir(kafka={"brokers": broker.address}, **config) as single,
            Cluster("a", brokers=broker.address, cluster={"replicas": 1}, **config) as cluster,
        ):
            rows = []
            for name, weir in (("Single node", single), ("A cluster's node", cluster["a"])):
                runs = [_measure(weir, broker, options.partitions) for _ in range(options.repeats)]
                rows.append([name, *(f"{max(one):.2f}" for one in zip(*runs, strict=True))])
    print(table(_HEADER, rows))


if __name__ == "__main__":
    main()
