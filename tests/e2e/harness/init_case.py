"""Follows what `weir init` prints, as its user would."""

import shlex
import unittest

import yaml

from e2e.harness.weir import Weir, run_weir


class InitCase(unittest.TestCase):
    def follow(self, *arguments, weir=None):
        """Runs init and its steps before the ranking, and returns the installation.

        That gets `told`, what init said, and `ranking`, the command that it said to rank with.
        """
        weir = weir or self.enterContext(Weir())
        done = run_weir("init", *arguments)
        weir.config |= yaml.safe_load(done.stdout)
        # The text itself is used, so that no other YAML parser stands in between.
        listen = yaml.safe_dump({"listen": weir.config["listen"]})
        weir.config_path.write_text(done.stdout + listen)
        lines = done.stderr.splitlines()
        steps = [shlex.split(line)[1:] for line in lines if line.startswith("  weir ")]
        weir.told = done.stderr
        weir.ranking = next((step for step in steps if step[0] in ("top", "query")), None)
        if steps[0][0] == "produce":
            weir.run(*steps[0])
        weir.ingest()
        return weir

    def load(self, name, content, *options, rejected=0):
        """The same for a file of that name and content."""
        weir = self.enterContext(Weir())
        path = weir.directory / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.follow(path, *options, weir=weir)
        self.assertEqual(len(weir.read("dead-letters")), rejected, weir.config_path.read_text())
        return weir

    def ranking(self, weir):
        """The first ranking, as a tuple of values for each line."""
        self.assertIsNotNone(weir.ranking, weir.told)
        return [tuple(row.values()) for row in weir.read(*weir.ranking)]

    def refusal(self, content, *options):
        content = content.encode() if isinstance(content, str) else content
        done = run_weir("init", "-", *options, stdin=content, status=1)
        self.assertEqual(done.stdout, "")
        return done.stderr
