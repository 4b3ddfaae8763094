"""verify on one capture: verdicts, the text report, the terminal, and reports as files."""
import json
import os
import pty
import re
import resource
import signal
import subprocess
import threading
import time
from pathlib import Path

from dumps import CLAMP, VALIDATOR, WRONG_CLAMP, DumpTest
from harness import ADCSCOPE, ROOT

UTF8 = {"LC_ALL": "C.UTF-8"}


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(condition)
        time.sleep(0.01)


class Verdicts(DumpTest):
    def test_pass_and_fail(self):
        self.assertEqual(self.document(self.dump())["verdict"], "pass")
        document = self.document(self.bad_dump(), expect=1)
        self.assertEqual((document["verdict"], document["summary"]["fail"]), ("fail", 1))

    def test_a_required_check_that_is_skipped_fails(self):
        self.verify(self.dump(), "--require", "eye,clock", expect=0)
        report = self.verify("a.sr", "--require", "continuity", "--require", "eye", expect=1)
        self.assertEqual([c["id"] for c in report["checks"] if not c["ok"]], ["continuity"])
        self.assertRegex(self.run_tool("verify", "a.sr", "--require=continuity", expect=1).out,
                         "FAIL  continuity +required, but skipped")

    def test_nothing_judged_is_an_error(self):
        self.write("few.raw", bytes([1, 0, 2, 0, 3, 0]))
        words = ["few.raw", "--chip", "generic", "--map", "D=0-11,ADCLK=none"]
        capture = self.document(*words, expect=2)["captures"][0]
        self.assertEqual((capture["verdict"], capture["rows"]), ("error", 3))
        self.assert_refused("verify", *words, saying="few.raw: no check could be judged")

    def test_an_unreadable_capture_is_an_error(self):
        capture = self.document("absent.sr", expect=2)["captures"][0]
        self.assertIn("No such file", capture["error"])
        done = self.run_tool("verify", "absent.sr", expect=2)
        self.assertEqual((done.out, done.err.count("absent.sr")), ("", 1))

    def test_a_cut_off_capture_is_an_error_but_is_reported(self):
        whole = self.synth("whole.raw").read_bytes()
        self.write("cut.raw", whole[:-1001])
        report = self.verify("cut.raw", "--rate", "200M", expect=2)
        self.assertEqual((report["verdict"], report.status("pipeline-delay")), ("error", "pass"))
        self.assertRegex(self.run_tool("verify", "cut.raw", expect=2).out,
                         r"pass  pipeline-delay(.|\n)*\nERROR ")


class Text(DumpTest):
    def test_healthy_fixtures_fit_one_screen(self):
        fixtures = [path for path in (ROOT / "fixtures").glob("*good*") if path.suffix != ".ini"]
        self.assertTrue(fixtures)
        for fixture in fixtures:
            for name in fixture.parent.glob(fixture.name + "*"):
                self.write(name.name, name.read_bytes())
            text = self.run_tool("verify", fixture.name, env=UTF8).out
            self.assertLess(len(text.splitlines()), 24, text)
            self.assertLessEqual(max(map(len, text.splitlines())), 80, text)
            self.assertRegex(text, "[\u2581-\u2588]{3}")
            for check in self.verify(fixture.name)["checks"]:
                self.assertIn(check["id"], text)

    def test_settings_and_their_origins(self):
        text = self.run_tool("verify", self.dump(setup="edge = rising"), "--clamp", CLAMP).out
        self.assertRegex(text, r"option +clamp 128\n +setup +edge rising \(a.sr.ini\)\n")
        self.assertRegex(text, "default +.*chip hd49338")

    def test_verbose_gives_every_message_whole(self):
        words = " ".join(self.run_tool("verify", self.dump(), "-v").out.split())
        for check in self.verify("a.sr")["checks"]:
            self.assertIn(f"{check['status']} {check['id']} {check['message']}", words)

    def test_names_cannot_steer_the_terminal(self):
        name = self.dump("\u00e9\x1b[2J\n.sr")
        self.assertIn("\u00e9?[2J?.sr", self.run_tool("verify", name, env=UTF8).out)
        self.assertRegex(self.run_tool("verify", name, env={"LC_ALL": "C"}).out, r"\A[ -~\n]+\Z")

    def test_a_failure_gives_a_command_that_works(self):
        for name in ("a.sr", "-it's $(odd) \u00e9.sr", os.fsdecode(b"line\nbreak\xff'\\.sr")):
            words = [f"./{self.dump(name)}", "--clamp", WRONG_CLAMP, "--map", "OBP=OBP, PBLK=PBLK"]
            check = self.verify(*words, expect=1).check("clamp-level")
            self.assertTrue(check["message"].endswith(check["extract"]))
            text = self.run_tool("verify", *words, expect=1, env=UTF8).out
            self.assertIn(f"First at row {check['row']:,} (", text)
            self.assertIn(f"  {check['extract']}\n", text)
            subprocess.run(["bash", "-c", f'adcscope() {{ "$0" "$@"; }}; {check["extract"]}',
                            ADCSCOPE], cwd=self.dir, check=True, capture_output=True)
            (self.dir / "clamp-level.vcd").unlink()

    def test_a_pipe_gets_no_such_command(self):
        report = self.verify("-", "--clamp", WRONG_CLAMP, stdin=self.synth("a.raw").read_bytes())
        self.assertEqual(report.status("clamp-level"), "fail")
        self.assertNotIn("extract", report.check("clamp-level"))


class Running(DumpTest):
    def start(self, *args, **options):
        process = subprocess.Popen([ADCSCOPE, *map(str, args)], cwd=self.dir, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def endless(self):
        source = self.start("synth", "--endless", "-o", "-", stdout=subprocess.PIPE,
                            stderr=subprocess.DEVNULL)
        self.addCleanup(source.stdout.close)
        return source.stdout

    def on_terminal(self, *args, env=None, stdin=None):
        """Returns the process, and a function that gives what it has shown so far."""
        master, slave = pty.openpty()
        process = self.start(*args, stdin=stdin, stdout=slave, stderr=slave,
                             env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **(env or {})})
        os.close(slave)
        shown = bytearray()

        def read():
            with open(master, "rb", 0) as terminal:
                try:
                    while chunk := terminal.read(4096):
                        shown.extend(chunk)
                except OSError:
                    pass  # how a terminal ends

        threading.Thread(target=read, daemon=True).start()
        return process, lambda: bytes(shown).decode(errors="replace")

    def long_file(self):
        """Healthy at first, then a terabyte of idle that takes no room."""
        os.truncate(self.synth("long.raw"), 1 << 40)
        return "long.raw"

    def test_colour_is_for_terminals(self):
        self.assertNotIn("\x1b", self.run_tool("verify", self.dump(), env={"TERM": "xterm"}).out)
        for env, coloured in (({}, True), ({"NO_COLOR": "1"}, False), ({"TERM": "dumb"}, False)):
            _, shown = self.on_terminal("verify", "a.sr", env=env)
            wait_for(lambda: "PASS" in shown())
            self.assertEqual(bool(re.search(r"\x1b\[[\d;]*m", shown())), coloured, env)

    def interrupt(self, progress, *args, **options):
        process, shown = self.on_terminal("verify", *args, "--json", "r.json", **options)
        wait_for(lambda: re.search(progress, shown()))
        process.send_signal(signal.SIGINT)
        status = process.wait(60)
        document = json.loads((self.dir / "r.json").read_text())
        VALIDATOR.validate(document)
        return status, document["captures"]

    def test_ctrl_c_ends_a_live_run_with_a_whole_report(self):
        status, [capture] = self.interrupt(r"\r[1-9][\d,]{6,} rows in", "-", "--rate", "200M",
                                           stdin=self.endless())
        self.assertEqual((status, capture["verdict"]), (0, "pass"))

    def test_duration_does_the_same(self):
        raw = self.synth("a.raw").read_bytes()
        process = self.start("verify", "-", "--duration", "2s", "--json", "r.json",
                             stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
        with process.stdin:
            process.stdin.write(raw)
            process.stdin.flush()
            self.assertEqual(process.wait(60), 0)
        capture = json.loads((self.dir / "r.json").read_text())["captures"][0]
        self.assertEqual(capture["rows"], self.verify("a.raw")["rows"])

    def test_ctrl_c_on_a_file_is_no_pass(self):
        status, [capture] = self.interrupt(r"\d+% +\d+ MB/s", self.long_file())
        self.assertEqual((status, capture["verdict"]), (2, "error"))
        self.assertIn("interrupted", capture["error"])

    def signalled_at_once(self, *args):
        """Sends SIGINT once the program has begun to read, and returns its JSON."""
        process = self.start(*args, "--json", "r.json", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        io = Path(f"/proc/{process.pid}/io")
        if not io.exists():
            self.skipTest("the kernel does not count what a process reads")
        while int(io.read_text().split()[1]) < 1 << 20 and process.poll() is None:
            time.sleep(0.001)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(60), 2)
        return json.loads((self.dir / "r.json").read_text())

    def test_ctrl_c_leaves_no_part_of_a_file_as_the_whole(self):
        for command, *options in ("info",), ("regs", "--map", "SCK=0,SDATA=1,CS=15"):
            self.assertIn("interrupted", self.signalled_at_once(command, self.long_file(), *options)["error"])

    def test_no_command_takes_a_capture_for_its_report(self):
        self.synth("b.sr", "--lines", 20, "--pins", "+port")
        before = (self.dir / self.dump()).read_bytes()
        for command in "verify", "measure", "info", "regs":
            self.assert_refused(command, "--json", "a.sr", "b.sr", saying="a.sr: is a capture")
        self.assertEqual((self.dir / "a.sr").read_bytes(), before)

    def test_dev_stdout_is_standard_output(self):
        self.synth("b.sr", "--lines", 20, "--pins", "+port")
        for command in "verify", "measure", "info", "regs":
            with open(self.dir / self.write("log", "earlier\n"), "a") as log:
                self.assertEqual(self.start(command, "b.sr", "--json", "/dev/stdout", stdout=log).wait(60), 0)
            first, rest = (self.dir / "log").read_text().split("\n", 1)
            self.assertEqual((first, json.loads(rest)["schema"]), ("earlier", 1))

    def test_ctrl_c_on_a_batch_is_no_pass(self):
        status, captures = self.interrupt("a.sr", self.dump(), self.long_file(), self.dump("b.sr"),
                                          "-j1")
        self.assertEqual((status, [capture["verdict"] for capture in captures]),
                         (2, ["pass", "error", "error"]))

    def test_a_kill_leaves_the_old_reports(self):
        self.write("r.json", "old")
        process, shown = self.on_terminal("verify", self.dump(), self.long_file(), "--json",
                                          "r.json", "--junit", "r.xml")
        wait_for(lambda: "a.sr" in shown())
        process.kill()
        process.wait()
        self.assertEqual((self.dir / "r.json").read_text(), "old")
        self.assertFalse((self.dir / "r.xml").exists())

    def test_a_full_disk_leaves_the_old_reports(self):
        self.write("r.json", "old")
        done = subprocess.run(
            [ADCSCOPE, "verify", self.dump(), "--json", "r.json", "--junit", "r.xml"], cwd=self.dir,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
            capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr.count("cannot write")), (2, 2), done.stderr)
        self.assertEqual((self.dir / "r.json").read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.dir)), ["a.sr", "r.json"])

    def test_html_beside_the_other_reports(self):
        report = self.verify(self.bad_dump(), "--html", "r.html", expect=1)
        self.assertEqual(report, self.verify("bad.sr"))
        self.assertRegex((self.dir / "r.html").read_text(), "(?s)bad.sr.*clamp-level.*<svg")
        self.run_tool("verify", "absent.sr", "--html", "r.html", expect=2)
        self.assertIn("No such file", (self.dir / "r.html").read_text())
        self.assert_refused("verify", ".", "--html", "r.html", saying="one capture")

    def test_an_old_report_is_replaced(self):
        self.dump()
        self.write("r.out", "old")
        for source in ("a.sr", "a.sr", "."):
            self.run_tool("verify", source, "--json", "r.out")
            self.assertEqual(json.loads((self.dir / "r.out").read_text())["verdict"], "pass")

    def test_report_paths_are_tried_first(self):
        self.long_file()
        self.dump()
        os.link(self.dir / "long.raw", self.dir / "alias")
        for words, saying in [("--json no/r.json", "no/r.json: cannot write"),
                              ("--junit .", "cannot write"),
                              ("--json alias", "is an input"),
                              ("--json a.sr", "is a capture"),
                              ("--json r --junit ./r", "cannot both write"),
                              ("--json - --junit -", "cannot both write")]:
            self.assert_refused("verify", "long.raw", *words.split(), saying=saying, timeout=30)
        self.assertEqual(sorted(os.listdir(self.dir)), ["a.sr", "alias", "long.raw"])
