"""What weir writes is closed to other users, whatever the umask."""

import os
import stat
import unittest

from e2e.harness.releases import RELEASES, unpack
from e2e.harness.samples import cpu, cpu_config
from e2e.harness.weir import Weir


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


class PermissionsTest(unittest.TestCase):
    def setUp(self):
        self.addCleanup(os.umask, os.umask(0o022))
        self.weir = self.enterContext(Weir(**cpu_config()))

    def fill(self):
        self.weir.produce("cpu", [cpu("a", 1)])
        self.weir.ingest()

    def test_the_data_a_backup_an_export_and_a_restore_are_private(self):
        self.fill()
        backup, export = self.weir.directory / "backup", self.weir.directory / "export"
        self.weir.run("backup", backup)
        self.weir.run("export", "tsm", "--group", "infra", export)
        self.weir.configure(data_dir="restored")
        self.weir.run("restore", backup)
        for top in (self.weir.data_dir, backup, export, self.weir.directory / "restored"):
            self.assertEqual({mode(path) for path in [top, *top.rglob("*")]}, {0o600, 0o700}, top)

    def test_a_directory_of_0_1_0_is_closed_at_the_next_start(self):
        unpack(RELEASES / "0.1.0/node.tar.xz", self.weir)
        self.weir.data_dir.chmod(0o755)
        self.assertIn("is open to all users", self.weir.run("check").stderr)
        self.assertEqual(mode(self.weir.data_dir), 0o755)
        self.weir.ingest()
        self.assertEqual(mode(self.weir.data_dir), 0o700)

    def test_in_a_directory_with_other_files_only_those_of_weir_are_closed(self):
        self.fill()
        notes = self.weir.data_dir / "notes.txt"
        notes.write_text("")
        for path in (self.weir.data_dir, self.weir.data_dir / "groups"):
            path.chmod(0o755)
        self.weir.ingest()
        modes = map(mode, (self.weir.data_dir, notes, self.weir.data_dir / "groups"))
        self.assertEqual(list(modes), [0o755, 0o644, 0o700])

    def test_a_directory_that_is_open_to_its_group_alone_stays_so(self):
        self.weir.data_dir.mkdir(0o750)
        self.fill()
        self.assertEqual({mode(path) for path in self.weir.data_dir.rglob("*")}, {0o640, 0o750})
