"""The .deb and `cmake --install`: what they hold, and that it runs outside the checkout."""

import os
import pwd
import re
import shutil
import tempfile
import unittest
from pathlib import Path

import yaml

from e2e.harness.peers import output_of
from e2e.harness.weir import Weir, run_weir
from tools.paths import BUILD_DIR, ROOT

FILES = """bin/weir lib/systemd/system/weir.service share/weir/weir.yaml share/doc/weir/README.md
    share/doc/weir/examples/monitoring/alerts.yaml share/bash-completion/completions/weir
    share/zsh/vendor-completions/_weir share/fish/vendor_completions.d/weir.fish"""


def temporary_directory(test):
    directory = Path(test.enterContext(tempfile.TemporaryDirectory(prefix="weir-package-")))
    directory.chmod(0o755)
    return directory


class PackageTest(unittest.TestCase):
    def check_installation(self, prefix):
        for name in FILES.split():
            self.assertGreater((prefix / name).stat().st_size, 0, name)
        # The example config, with what it suggests for a first topic.
        text = (prefix / "share/weir/weir.yaml").read_text()
        suggested = text[text.index("# sources:") : text.index("\n\n# Only")].replace("# ", "")
        weir = self.enterContext(Weir(**yaml.safe_load(text + suggested) | {"data_dir": "data"}))
        user = {}
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(weir.directory, nobody.pw_uid, nobody.pw_gid)
        script = """
            [ "$(id -u)" != 0 ]
            weir serve 2>log & trap 'kill $!; wait' EXIT
            until weir health >/dev/null 2>&1; do kill -0 $!; sleep 0.1; done
            for page in a b a; do echo "{\\"time\\": $(date +%s), \\"page\\": \\"$page\\"}"; done |
              weir produce --topic clicks
            weir top pages --strong -o csv
            weir replay --topic clicks --from earliest >/dev/null
            weir top pages -o csv
            curl --noproxy '*' -sf "$1" | grep -c '<title>weir'
        """
        environment = {"PATH": f"{prefix}/bin:/usr/bin:/bin"}
        output = output_of(
            "bash", "-ec", script, "-", weir.url, cwd=weir.directory, env=environment, **user
        )
        self.assertEqual(output, "page,value\na,2\nb,1\n" * 2 + "1\n")
        for command in (
            (["compact"], ["produce", "--topic", "clicks"], ["restore", prefix]) if user else []
        ):
            self.assertIn("sudo -u nobody", weir.run(*command, status=1).stderr)

    def test_cmake_installs_a_weir_that_works(self):
        prefix = temporary_directory(self)
        output_of("cmake", "--install", BUILD_DIR, "--prefix", prefix)
        self.check_installation(prefix)

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "this is not a Debian system")
    def test_the_deb_names_its_dependencies_and_holds_a_weir_that_works(self):
        directory = temporary_directory(self)
        output_of("cpack", "--config", BUILD_DIR / "CPackConfig.cmake", "-B", directory)
        (package,) = directory.glob("weir_*.deb")
        version = output_of("dpkg-deb", "--field", package, "Version")
        self.assertEqual(run_weir("--version").stdout, f"weir {version}")
        depends = re.findall(
            r"(?:^|, )([^ ,\n]+)", output_of("dpkg-deb", "--field", package, "Depends")
        )
        needed = output_of(ROOT / "scripts/lib/runtime-packages", BUILD_DIR / "weir").split()
        self.assertEqual([one for one in needed if not any(d.startswith(one) for d in depends)], [])
        output_of("dpkg-deb", "--raw-extract", package, directory / "tree")
        for script in ("postinst", "prerm", "postrm"):
            self.assertTrue(os.access(directory / "tree/DEBIAN" / script, os.X_OK), script)
        self.check_installation(directory / "tree/usr")

    def test_the_unit_runs_real_commands_on_the_packages_config_as_its_user(self):
        unit = dict(re.findall(r"(?m)^(\w+)=(.*)$", (ROOT / "packaging/weir.service").read_text()))
        postinst = (ROOT / "packaging/debian/postinst").read_text()
        for key in ("ExecStart", "ExecReload"):
            _, command, flag, path = unit[key].split()
            self.assertIn(flag, run_weir(command, "--help").stdout)
            self.assertIn(path, postinst)
        config = yaml.safe_load((ROOT / "packaging/weir.yaml").read_text())
        self.assertEqual(config["data_dir"], f"/var/lib/{unit['StateDirectory']}")
        self.assertRegex(postinst, rf"useradd .* {unit['User']}\n")


CASES = {
    "weir re": ["reload", "replay", "reset", "restore"],
    "weir top --w": ["--watch", "--where", "--windows"],
    "weir query -o ": ["csv", "json", "table"],
    "weir export ts": ["tsm"],
}


class CompletionTest(unittest.TestCase):
    def script(self, shell, name):
        if not shutil.which(shell):
            self.skipTest(f"there is no {shell}")
        path = temporary_directory(self) / name
        path.write_text(run_weir("completion", shell).stdout)
        return path

    def test_bash(self):
        script = self.script("bash", "weir")
        ask = 'source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _weir; echo "${COMPREPLY[@]}"'
        for line, expected in CASES.items():
            self.assertCountEqual(
                output_of("bash", "-c", ask, script, *line.split(" ")).split(), expected
            )

    def test_fish(self):
        script = self.script("fish", "weir.fish")
        for line, expected in CASES.items():
            offered = output_of(
                "fish", "--no-config", "-c", f"source {script}; complete -C '{line}'"
            )
            words = re.findall(r"(?m)^\S+", offered)
            self.assertCountEqual([w for w in words if w.startswith(line.split(" ")[-1])], expected)

    def test_zsh(self):
        script = self.script("zsh", "_weir")
        # Its completion runs only in a terminal. Ctrl-D lists what it offers.
        ask = r"""zmodload zsh/zpty; zpty shell zsh -f
            zpty -w shell "fpath=($1 \$fpath); autoload compinit; compinit -u -D; PS1=READY\$?"
            zpty -r shell seen '*READY0*'; zpty -wn shell "$2"$'\C-d'
            for word in ${=3}; do
              until [[ $listed == *$word* ]]; do zpty -r shell more '?'; listed+=$more; done
            done
            echo $listed"""
        for line, expected in CASES.items():
            listed = output_of(
                "zsh",
                "-fc",
                ask,
                "-",
                script.parent,
                line,
                " ".join(expected),
                env=os.environ | {"TERM": "xterm"},
            )
            self.assertNotRegex(listed, "_arguments|serve")
