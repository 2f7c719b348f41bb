"""Each tutorial's commands run in one shell, and print what the page shows."""

import os
import signal
import subprocess
import unittest
from contextlib import suppress

from e2e.harness import kafka
from e2e.harness.pages import blocks
from e2e.harness.weir import TIMEOUT_SECONDS, Weir
from tools.paths import BUILD_DIR

END_OF_BLOCK = "--- end of block\n"


class TutorialsTest(unittest.TestCase):
    def follow(self, name, brokers=""):
        weir = self.enterContext(Weir())
        empty = weir.directory / "empty"
        empty.mkdir()
        script, shown = "", []
        for language, text in blocks(f"docs/tutorials/{name}.md"):
            if language == "sh":
                script += f"{text}printf %s '{END_OF_BLOCK}'\n"
                shown.append(None)
            else:
                shown[-1] = text
        script = script.replace("localhost:9092", brokers)
        # Tests run side by side, so the page's config gets ports of its own.
        listen = ", ".join(f'{key}: "127.0.0.1:{port}"' for key, port in weir.ports.items())
        script = script.replace(
            "weir serve &", f"sed -i '1i listen: {{{listen}}}' weir.yaml; weir serve &", 1
        )
        environment = os.environ | {"PATH": f"{BUILD_DIR}:{os.environ['PATH']}"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            ["bash", "-ec", script], cwd=empty, env=environment, process_group=0, **pipes
        ) as shell:
            try:
                output, errors = shell.communicate(timeout=TIMEOUT_SECONDS)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(shell.pid, signal.SIGKILL)
        self.assertEqual(shell.returncode, 0, errors)
        printed = output.split(END_OF_BLOCK)[:-1]
        self.assertGreater(sum(map(bool, shown)), 2)
        for found, wanted in zip(printed, shown, strict=True):
            if wanted is not None:
                self.assertEqual(found, wanted)

    @kafka.needs_real_kafka
    def test_ingest(self):
        self.addCleanup(kafka.Topic("orders", exact=True).delete)
        self.follow("ingest", kafka.brokers())

    def test_rank(self):
        self.follow("rank")

    def test_replay(self):
        self.follow("replay")
