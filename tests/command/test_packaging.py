"""The man page, the tarball, completion and setup.sh. packaging/test-install tries real installs."""
import re
import shutil
import subprocess
from pathlib import Path

from harness import ADCSCOPE, ROOT, CommandTest, needs
from helptext import command_names, options_of


class ManPage(CommandTest):
    page = Path(ADCSCOPE).with_name("adcscope.1")

    def test_has_every_command_and_option(self):
        text = self.page.read_text().replace("\\-", "-")
        entries = set(re.findall(r"^\.TP\n\\fB(?:-., )?(--[a-z0-9-]+)", text, re.M))
        for command in command_names():
            self.assertIn(f"\n.SS adcscope {command} ", text)
            self.assertEqual(options_of(command) - entries, {"--help"}, command)
        self.assertEqual(text.count("\n\\fB--threads "), 1)
        self.assertNotRegex(text, "@[A-Z_]+@")

    @needs("groff")
    def test_is_valid_roff(self):
        done = subprocess.run(["groff", "-man", "-ww", "-z", "-Tutf8", self.page],
                              capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr), (0, ""))


class Tarball(CommandTest):
    def test_ships_the_sources_and_nothing_compiled(self):
        subprocess.run(["make", "-s", "-C", Path(ADCSCOPE).parent, "distdir",
                        f"distdir={self.dir}/shipped"], check=True)
        shipped = {path.relative_to(self.dir / "shipped")
                   for path in (self.dir / "shipped").rglob("*")}
        self.assertEqual([path for path in shipped if path.suffix in (".o", ".Po", ".pyc")], [])
        sources = {path.relative_to(ROOT) for path in ROOT.glob("tests/**/*.c")}
        self.assertEqual(sources - shipped, set())


class Completion(CommandTest):
    def complete(self, *words):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _adcscope "$1"; '
                  'echo "${COMPREPLY[@]}"')
        return subprocess.run(
            ["bash", "-c", script, ROOT / "packaging" / "adcscope.bash", ADCSCOPE, *words],
            check=True, text=True, stdout=subprocess.PIPE).stdout.split()

    def test_commands_and_options(self):
        self.assertEqual(self.complete("ver"), ["verify"])
        for command in command_names():
            self.assertEqual(set(self.complete(command, "--")), options_of(command))

    def test_values(self):
        self.assertEqual(self.complete("verify", "--edge", ""), ["rising", "falling"])
        self.assertEqual(self.complete("verify", "--edge", "=", "f"), ["falling"])
        self.assertEqual(self.complete("verify", "--phase", ""), ["auto"])
        self.assertEqual(self.complete("verify", "--require", "eye,cla"), ["eye,clamp-level"])
        self.assertEqual(self.complete("verify", "--json", "r"), [])


class SetupScript(CommandTest):
    """Runs `setup.sh packages` with nothing on PATH but stand-ins that note how they were called."""

    def run_setup(self, uid=0, absent="", debian=True, sudo_works=True):
        scripts = {"id": f"echo {uid}",
                   "sudo": 'echo sudo "$1" >>"$LOG"; shift; "$@"' if sudo_works else "exit 1"}
        if debian:
            scripts["apt-get"] = 'echo "$DEBIAN_FRONTEND" apt-get "$@" >>"$LOG"'
            scripts["dpkg-query"] = f'case " {absent} " in *" $4 "*) exit 1;; esac; echo installed'
        for name, script in scripts.items():
            (self.dir / name).write_text(f"#!/bin/sh\n{script}\n")
            (self.dir / name).chmod(0o755)
        for name in ("dirname", "grep", "cat", "fold", "env", "true"):
            (self.dir / name).symlink_to(shutil.which(name))
        log = self.dir / "log"
        log.touch()
        done = subprocess.run(["/bin/sh", ROOT / "setup.sh", "packages", "tmux"], text=True,
                              env={"PATH": str(self.dir), "LOG": str(log)}, capture_output=True)
        return done, log.read_text()

    def test_installs_nothing_when_all_is_there(self):
        done, calls = self.run_setup()
        self.assertEqual((done.returncode, calls), (0, ""))

    def test_root_installs_only_what_is_missing(self):
        done, calls = self.run_setup(absent="libzip-dev tmux")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(calls, r"noninteractive apt-get .* -y .*recommends libzip-dev tmux\n")
        self.assertNotIn("sudo", calls)

    def test_others_go_through_sudo_without_a_prompt(self):
        done, calls = self.run_setup(uid=1000, absent="make")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(calls, r"sudo -n\nnoninteractive apt-get .* make\n")

    def test_without_sudo_it_gives_the_command(self):
        done, calls = self.run_setup(uid=1000, absent="make", sudo_works=False)
        self.assertEqual((done.returncode, calls), (2, ""))
        self.assertIn("apt-get install --no-install-recommends make", done.stderr)

    def test_elsewhere_it_names_the_packages(self):
        done, calls = self.run_setup(debian=False)
        self.assertEqual((done.returncode, calls), (0, ""))
        self.assertIn("libjansson-dev", done.stderr)

    def test_debian_control_has_the_same_libraries(self):
        def libraries(name):
            return set(re.findall(r"\blib[\w.]+-dev\b", (ROOT / name).read_text())) - {"libc6-dev"}

        self.assertEqual(libraries("debian/control"), libraries("setup.sh"))

    def test_debian_version_is_the_programs(self):
        version = self.run_tool("--version").out.split()[1]
        self.assertIn(f"({version})", (ROOT / "debian/changelog").read_text().splitlines()[0])
