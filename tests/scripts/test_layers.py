"""The lint's check of the includes between folders."""

from scripts.tree import TreeCase


class LayersTest(TreeCase):
    def check(self, includes: dict[str, str]) -> tuple[int, str]:
        """Takes each file with the one header that it includes."""
        self.write({name: f'#include "{header}"\n' for name, header in includes.items()})
        return self.run_script("layers.py", *includes)

    def test_includes_of_lower_layers_and_of_libraries_pass(self) -> None:
        includes = {
            "cli/main.cc": "query-svc/api/a.h",
            "pipeline/engine/a.cc": "ingest/log/a.h",
            "storage/part/a.cc": "storage/fs/a.h",
            "storage/fs/a.cc": "storage/fs/a.h",
            "common/base/a.h": "absl/status/status.h",
        }
        self.assertEqual(self.check(includes), (0, ""))

    def test_a_wrong_direction_fails(self) -> None:
        for source, target in (
            ("common", "storage"),
            ("ingest", "pipeline"),
            ("query-svc", "ingest"),
            ("query-svc", "pipeline"),
            ("pipeline", "query-svc"),
            ("cli", "tests"),
        ):
            with self.subTest(source=source, target=target):
                fault = f"{source}/a.cc includes {target}/b.h, "
                fault += f"but {source}/ may not include {target}/\n"
                self.assertEqual(self.check({f"{source}/a.cc": f"{target}/b.h"}), (1, fault))

    def assert_circle(self, includes: dict[str, str]) -> None:
        status, output = self.check(includes)
        heading, *steps = output.splitlines()
        self.assertEqual((status, heading), (1, "these includes form a circle of folders:"))
        self.assertCountEqual(steps, [f"  {a} includes {b}" for a, b in includes.items()])

    def test_a_circle_of_three_folders_fails_though_no_files_form_one(self) -> None:
        self.assert_circle(
            {
                "storage/a/x.cc": "storage/b/y.h",
                "storage/b/x.cc": "storage/c/y.h",
                "storage/c/x.cc": "storage/a/y.h",
            }
        )

    def test_a_circle_between_a_folder_and_its_subfolder_fails(self) -> None:
        self.assert_circle(
            {"ingest/log/x.cc": "ingest/log/kafka/y.h", "ingest/log/kafka/x.cc": "ingest/log/y.h"}
        )

    def test_a_subfolder_counts_with_everything_below_it(self) -> None:
        self.assert_circle(
            {"ingest/a/one/x.cc": "ingest/b/y.h", "ingest/b/x.cc": "ingest/a/two/y.h"}
        )

    def test_an_unknown_top_folder_fails(self) -> None:
        self.assertEqual(
            self.check({"new/a.cc": "common/a.h"}),
            (1, "new/a.cc: MAY_INCLUDE in layers.py does not list new/\n"),
        )
