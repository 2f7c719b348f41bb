"""Measures the peak memory of weir under a steady load, without and with many readers.

Usage: python3 -m e2e.reader_memory [OPTIONS], with WEIR_TEST_BROKERS set. Each run has a new topic
and data directory. The exit status is 1 if the readers raise the peak by more than half, or if a
run did not keep up with the load.
"""

import argparse
import base64
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from e2e.harness import kafka
from e2e.harness.api import HttpClient
from e2e.harness.metrics import Metrics
from e2e.harness.samples import clicks_config
from e2e.harness.weir import Weir

LAYOUTS = {"serve": ["serve"], "separate": ["ingest", "query-svc"]}
MAX_RATIO = 1.5
# A run counts if weir has read rows at this share of the rate.
MIN_SHARE_READ = 0.9
STEPS_A_SECOND = 20
# Random, so that memory parts cannot compress it away. With it, a record has about 1 KB.
BODY_BYTES = 900
RECORD = (
    b'{"time":%d,"site":"site-%03d","page":"/page/%04d","country":"c%02d","size":1,"body":"%b"}\n'
)


def produce(topic, rate, seconds):
    """Sends `rate` records a second, and returns their number and the seconds that it took."""
    command = ["kcat", "-P", "-b", kafka.brokers(), "-t", topic.name]
    step_rows, sent = rate // STEPS_A_SECOND, 0
    with subprocess.Popen(command, stdin=subprocess.PIPE) as sender:
        start = time.monotonic()
        for step in range(seconds * STEPS_A_SECOND):
            time.sleep(max(0, start + step / STEPS_A_SECOND - time.monotonic()))
            bodies = base64.b64encode(os.urandom(step_rows * BODY_BYTES * 3 // 4))
            now = time.time_ns() // 1_000_000
            sender.stdin.write(
                b"".join(
                    RECORD % (now, n % 100, n * 7 % 997, n % 20, bodies[at : at + BODY_BYTES])
                    for n, at in enumerate(range(0, len(bodies), BODY_BYTES), sent)
                )
            )
            sender.stdin.flush()
            sent += step_rows
    if sender.returncode != 0:
        raise AssertionError(f"kcat exited with {sender.returncode}")
    return sent, time.monotonic() - start


def read(weir, number, done):
    """Asks for a ranking, a count and the newest rows in turn, without a pause."""
    http = HttpClient(weir)
    site = f"site = 'site-{number % 100:03}'"
    queries = [
        lambda: http.call("TableService/Top", {"rule": "web/bytes"}),
        lambda: http.rows(f"SELECT COUNT(*) FROM click IN web WHERE {site}"),
        lambda: http.rows(f"SELECT * FROM click IN web WHERE {site} ORDER BY TIME DESC LIMIT 10"),
    ]
    count = 0
    while not done.is_set():
        queries[(number + count) % len(queries)]()
        count += 1
    return count


def run(layout, readers, options):
    """Prints one run. Returns the sum of its processes' peaks, and whether it kept up."""
    topic = kafka.Topic("readers")
    config = clicks_config(topic.name)
    config["groups"][0]["streams"][0]["tags"]["body"] = "string"
    done = threading.Event()
    try:
        with (
            Weir(kafka={"brokers": kafka.brokers()}, **config) as weir,
            ThreadPoolExecutor(max(readers, 1)) as pool,
        ):
            processes = [weir.start(role) for role in LAYOUTS[layout]]
            counts = [pool.submit(read, weir, number, done) for number in range(readers)]
            try:
                sent, seconds = produce(topic, options.rate, options.seconds)
                rows = Metrics(weir).total("weir_rows_total")
            finally:
                done.set()
            queries = sum(count.result() for count in counts)
            processes[0].wait_until(lambda: weir.total("rows") == sent, "all rows to be read")
            peaks = [round(process.peak_memory_mib()) for process in processes]
    finally:
        topic.delete()
    print(
        f"{layout}, {readers} readers: {rows / seconds:,.0f} rows/s,"
        f" {queries / seconds:,.0f} queries/s, peak {' + '.join(map(str, peaks))} MiB"
    )
    return sum(peaks), rows / seconds >= MIN_SHARE_READ * options.rate


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=20_000, help="rows a second")
    parser.add_argument("--readers", type=int, default=50)
    parser.add_argument("--seconds", type=int, default=30, help="the length of each run")
    parser.add_argument("--layout", choices=LAYOUTS, action="append")
    options = parser.parse_args()
    passed = True
    for layout in options.layout or LAYOUTS:
        alone, alone_kept_up = run(layout, 0, options)
        with_readers, kept_up = run(layout, options.readers, options)
        print(f"{layout}: {with_readers / alone:.2f} times the memory, of at most {MAX_RATIO}")
        if not (alone_kept_up and kept_up):
            print(f"{layout}: the load was not reached, so this does not count")
        passed &= with_readers <= MAX_RATIO * alone and alone_kept_up and kept_up
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
