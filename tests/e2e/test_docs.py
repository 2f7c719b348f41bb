"""The manual's links lead somewhere, and its examples run as they are written."""

import json
import re
import subprocess
import time
import unittest
from itertools import pairwise

import yaml

from e2e.harness.certificates import make_certificate
from e2e.harness.pages import blocks
from e2e.harness.weir import TIMEOUT_SECONDS, Weir, run_weir
from tools.paths import ROOT, WEIR


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text())


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class DocsTest(unittest.TestCase):
    def test_each_link_leads_somewhere_and_the_readme_lists_each_page(self):
        readme, pages = ROOT / "README.md", list(ROOT.glob("docs/**/*.md"))
        for page in [readme, *pages]:
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page}: {path}")
                if anchor:
                    self.assertIn(anchor, anchors(target), f"{page}: {path}")
        for page in pages:
            self.assertIn(f"({page.relative_to(ROOT)})", readme.read_text())

    def test_the_configs_for_other_machines_are_valid(self):
        weir = self.enterContext(Weir())
        make_certificate(weir.directory, "weir")
        hashed = run_weir("hash-password", stdin=b"a password").stdout.strip()
        values = {"WEIR_NODE": "a", "WEIR_SECRET": "s", "WEIR_CLUSTER_SECRET": "s"}
        for page in ("docs/access.md", "docs/cluster.md"):
            weir.config_path.write_text(dict(blocks(page))["yaml"].replace("$y$j9T$...", hashed))
            self.assertIn(
                "valid", run_weir("check", "--offline", "-c", weir.config_path, env=values).stdout
            )

    def test_each_statement_runs_and_gives_the_table_that_follows_it(self):
        readme = blocks("README.md")
        config = yaml.safe_load(dict(readme)["yaml"])
        config["sources"].append({"topic": "telegraf", "format": "influx", "group": "infra"})
        weir = self.enterContext(Weir(**config))
        clicks = re.findall(r'(?m)^\{"time".*', "".join(text for _, text in readme))
        weir.produce("clicks", clicks)
        times = (1_769_860_800, int(time.time()) - 5)
        weir.produce("telegraf", [f"cpu,host=a usage_user=1.5 {at}000000000" for at in times])
        weir.ingest()

        page, tables = blocks("docs/queries.md"), []
        for (language, text), (_, following) in pairwise(page):
            for statement in text.split(";")[:-1] if language == "sql" else []:
                tables.append(weir.run("query", "-", stdin=statement.encode()))
                self.assertEqual(tables[-1].stderr, "", statement)
            if language == "sql" and text.count(";") == 1:
                self.assertEqual(tables[-1].stdout, following)
        # The README's clicks are too old for the third statement.
        self.assertEqual(
            [table.stdout.count("\n") > 1 for table in tables], [True, True, False] + [True] * 8
        )

    def test_the_changelog_leaves_the_row_that_the_page_names(self):
        weir, page = self.enterContext(Weir()), dict(blocks("docs/changelogs.md"))
        weir.config_path.write_text(page["yaml"])
        done = subprocess.run(
            ["bash", "-ec", f'weir() {{ "{WEIR}" "$@"; }}\n{page["sh"]}'],
            cwd=weir.directory,
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            check=True,
        )
        self.assertRegex(done.stdout, r"quantity\n\S+ +7/0 +a +1\n$")

    def test_the_first_measure_is_defined_written_and_read(self):
        weir = self.enterContext(Weir())
        weir.start("serve")
        script = dict(blocks("docs/api.md"))["sh"].replace("17913", str(weir.ports["http"]))
        done = subprocess.run(
            ["bash", "-ec", script.replace("curl -s", r"curl --noproxy '*' -sf -w '\n'")],
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
            check=True,
        )
        written, *replies = done.stdout.splitlines()[3:]
        self.assertEqual(len(replies), 4)
        self.assertEqual(json.loads(written)["responses"][0]["status"], "STATUS_SUCCEED")
        for reply in replies:
            self.assertRegex(reply, '"Oslo".*"42"')
