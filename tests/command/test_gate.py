"""Gating: --strict, --skip, limits, baselines, layered setup files, and the reports of a batch."""

import csv
import json
import shutil
import xml.etree.ElementTree as xml

from dumps import VALIDATOR
from harness import ROOT, CommandTest

RELEASE = ROOT / "tests/captures/release-0.1.0"
NOISE = "black.read_noise_lsb"


class GateTest(CommandTest):
    def board(self, name, *args):
        (self.dir / name).parent.mkdir(parents=True, exist_ok=True)
        return self.synth(name, "--lines", 30, *args)

    def write(self, name, text):
        (self.dir / name).parent.mkdir(parents=True, exist_ok=True)
        (self.dir / name).write_text(text)

    def document(self, *args, expect=0):
        document = json.loads(self.run_tool(*args, "--json", "-", expect=expect).out)
        if args[0] != "measure":
            VALIDATOR.validate(document)
        return document

    def statuses(self, document, name):
        return {
            capture["source"]: check["status"]
            for capture in document["captures"]
            for check in capture["checks"]
            if check["id"] == name
        }


class Strictness(GateTest):
    def test_a_warning_fails_unless_it_is_expected(self):
        self.board("a.sr")
        warns = "a.sr", "--limit", "sine.enob>10"
        self.verify("a.sr", "--strict", expect=0)
        self.verify(*warns, expect=0)
        check = self.verify(*warns, "--strict", expect=1).check("limits")
        self.assertEqual((check["status"], check["ok"], check["ruling"]), ("warn", False, "strict"))
        self.assertIn(
            "--strict", self.run_tool("verify", *warns, "--strict", "--junit=-", expect=1).out
        )
        self.write("a.sr.ini", "strict = yes\n[expect]\nlimits = warn\n")
        self.verify(*warns, expect=0)

    def test_a_skipped_check_is_not_run_and_meets_no_demand(self):
        self.board("a.sr", "--fault", "clamp-offset=20")
        self.verify("a.sr", expect=1)
        self.assertEqual(
            self.verify("a.sr", "--skip", "clamp-level", expect=0).status("clamp-level"), "skip"
        )
        self.verify("a.sr", "--skip", "clamp-level", "--require", "clamp-level", expect=1)
        everything = ",".join(check["id"] for check in self.verify("a.sr")["checks"])
        self.verify("a.sr", "--skip", everything, expect=2)
        self.assertIn(
            "clamp-level", self.run_tool("verify", "a.sr", "--skip", "clamp-levl", expect=2).err
        )

    def test_commands_that_judge_nothing_refuse_them(self):
        self.board("a.sr")
        for option in (
            "--strict",
            "--skip=eye",
            "--limit=eye>1",
            "--baseline=b.json",
            "--drift=eye=1",
        ):
            self.assertIn("has no option", self.run_tool("info", "a.sr", option, expect=2).err)
        self.write("a.sr.ini", "strict = yes\nlimit = eye>100\n")
        self.run_tool("info", "a.sr")


class Limits(GateTest):
    def test_each_form_at_its_bound(self):
        value = self.verify(self.board("a.sr"))["figures"][NOISE]
        for bounds, holds in (
            (f"<{value}", False),
            (f"<={value}", True),
            (f">{value}", False),
            (f" >= {value}", True),
            (f"={value}", True),
            (f"={value}..9", True),
            (f"=-1..{value - 0.0001}", False),
            (f"<{value + 0.0001}", True),
        ):
            self.verify("a.sr", "--limit", NOISE + bounds, expect=0 if holds else 1)
        for text in ("eye", "eye<", "<3", "eye=5..1", "eye<nan", "eye<5m"):
            self.run_tool("verify", "a.sr", "--limit", text, expect=2)

    def test_a_check_s_value_and_every_broken_limit(self):
        check = self.verify(
            self.board("a.sr"),
            "--limit",
            "clock>35M",
            "--limit",
            "eye>30",
            "--limit",
            "clamp-level<100",
            expect=1,
        ).check("limits")
        self.assertEqual(check["measured"], 2)
        self.assertRegex(check["message"], "^eye is .*; clamp-level is")

    def test_every_figure_of_measure_can_be_named(self):
        """Also on a pipe, where the names are checked before anything is measured."""
        for scene, stimulus in (("dark", "none"), ("sine", "sine"), ("ramp", "ramp")):
            path = self.synth(
                "a.raw",
                "--per-clock",
                "--scene",
                scene,
                "--rows",
                "300k",
                "--interference-hz",
                "1.3M",
            )
            options = "--map", "ADCLK=none", "--clock", "36M", "--stimulus", stimulus
            table = self.run_tool("measure", "a.raw", *options, "--figures", "-", expect=None).out
            numbers = {
                name: {"true": "1", "false": "0"}.get(value, value)
                for name, value in (line.split(",", 1) for line in table.splitlines()[1:])
                if value and value[0] != '"'
            }
            limits = [
                f"--limit={name}={float(value) - 1e-5}..{float(value) + 1e-5}"
                for name, value in numbers.items()
            ]
            report = self.verify("-", *options, *limits, stdin=path.read_bytes())
            self.assertNotIn("error", report)
            self.assertEqual(report.status("limits"), "pass", report.check("limits"))
            self.assertLessEqual(set(numbers), set(report["figures"]))

    def test_a_mistyped_name_offers_the_nearest(self):
        self.board("a.sr")
        for typed, meant in (
            ("black.read_nosie_lsb", NOISE),
            ("read_noise", NOISE),
            ("sine.enobs", "sine.enob"),
            ("clamp_level", "clamp-level"),
        ):
            for command in ("verify", "measure"):
                done = self.run_tool(command, "a.sr", "--limit", f"{typed}<1", expect=2)
                self.assertIn(f"did you mean '{meant}'", done.err)

    def test_what_was_not_measured_never_passes(self):
        self.board("a.sr", "--pins", "-obp")
        for name in (
            NOISE,
            "black.line_noise_lsb",
            "black.lane_offset_lsb",
            "sine.enob",
            "clamp-level",
            "linearity.inl_pp_lsb",
            "interference.tones.3.hz",
            "output-code",
        ):
            limits = "--limit", f"{name}<1e9", "--limit", "eye>1"
            self.assertEqual(self.verify("a.sr", *limits).status("limits"), "warn", name)
        self.verify("a.sr", *limits, "--require", "limits", expect=1)

    def test_they_decide_measure_and_reach_every_report(self):
        self.board("a.sr")
        limit = "--limit", f"{NOISE}<1"
        self.assertRegex(self.run_tool("measure", "a.sr", *limit, expect=1).out, "FAIL +limits")
        self.run_tool(
            "verify", "a.sr", *limit, "--html=r.html", "--junit=r.xml", "--markdown=r.md", expect=1
        )
        for name in ("r.html", "r.xml", "r.md"):
            self.assertRegex((self.dir / name).read_text(), "must be &(lt|#60);1")


class Baselines(GateTest):
    def setUp(self):
        super().setUp()
        self.board("old/x/a.sr")
        self.board("old/y/a.sr", "--noise", 6)
        self.run_tool("verify", "old", "--json", "b.json")
        self.gate = "--baseline", "b.json", "--drift", f"{NOISE}=10%"

    def test_drift_at_its_bound_in_both_directions(self):
        was = self.verify("old/x/a.sr")["figures"][NOISE]
        for noise in (2, 4):
            change = abs(
                self.verify(self.board("new/x/a.sr", "--noise", noise))["figures"][NOISE] - was
            )
            for drift, holds in (
                (change, True),
                (change - 0.001, False),
                (f"{change / was * 100 + 0.1}%", True),
                (f"{change / was * 100 - 0.1}%", False),
            ):
                self.verify(
                    "new/x/a.sr",
                    "--baseline=b.json",
                    f"--drift={NOISE}={drift}",
                    expect=0 if holds else 1,
                )

    def test_a_moved_tree_with_new_and_missing_captures(self):
        shutil.copytree(self.dir / "old/y", self.dir / "new/y")
        self.board("new/y/b.sr")
        document = self.document("verify", "new", *self.gate)
        self.assertEqual(
            self.statuses(document, "baseline"), {"new/y/a.sr": "pass", "new/y/b.sr": "warn"}
        )
        self.assertEqual(
            document["missing"], [{"source": "old/x/a.sr", "baseline": "b.json", "ok": True}]
        )
        self.assertRegex(
            self.run_tool("verify", "new", *self.gate).out, "(?s)is new.*old/x/a.sr +missing"
        )

    def test_a_namesake_is_not_taken_for_a_known_capture(self):
        self.board("old/z/a.sr")
        self.assertEqual(
            self.statuses(self.document("verify", "old", *self.gate), "baseline"),
            {"old/x/a.sr": "pass", "old/y/a.sr": "pass", "old/z/a.sr": "warn"},
        )
        self.assertIn("several", self.verify("old/z/a.sr", *self.gate).check("baseline")["message"])

    def test_strictly_a_missing_capture_fails_also_in_shards(self):
        (self.dir / "old/y/a.sr").unlink()
        options = "verify", "old", *self.gate, "--strict"
        self.run_tool(*options, "--json=w.json", "--junit=w.xml", "--markdown=w.md", expect=1)
        for shard in (1, 2):
            self.run_tool(*options, "--shard", f"{shard}/2", "--json", f"{shard}.json", expect=None)
        self.run_tool(
            "merge",
            "1.json",
            "2.json",
            "--json=m.json",
            "--junit=m.xml",
            "--markdown=m.md",
            expect=1,
        )
        for kind in ("json", "xml", "md"):
            self.assertEqual(
                (self.dir / f"m.{kind}").read_text(), (self.dir / f"w.{kind}").read_text()
            )
        self.assertEqual(xml.parse(self.dir / "m.xml").getroot().get("failures"), "1")

    def test_nothing_to_hold_is_no_pass(self):
        self.board("other.sr", "--noise", 6)
        self.assertIn("none of these", self.verify("other.sr", *self.gate, expect=2)["error"])
        self.assertEqual(
            self.verify("old/x/a.sr", "--baseline", "b.json").status("baseline"), "warn"
        )
        self.assertIn(
            "needs --baseline", self.verify("other.sr", "--drift", "eye=1", expect=2)["error"]
        )
        for text in ("", "[]", '{"schema": 1, "captures": []}', '{"schema": 1, "captures": [5]}'):
            self.write("b.json", text)
            self.assertIn(
                "--baseline b.json", self.verify("other.sr", *self.gate, expect=2)["error"]
            )

    def test_one_board_against_another_from_measure(self):
        self.run_tool("measure", "old/x/a.sr", "--json", "b.json")
        self.verify("old/x/a.sr", *self.gate, "--strict", expect=0)
        self.verify(self.board("rev-b.sr", "--noise", 6), *self.gate, expect=1)
        self.assertIn(
            "is an input",
            self.run_tool("verify", "rev-b.sr", *self.gate, "--json=b.json", expect=2).err,
        )

    def test_a_report_of_the_last_release(self):
        gate = (
            "--baseline",
            RELEASE / "fixtures.json",
            "--drift",
            "clamp-level=0.5",
            "--drift",
            "regions.active.mean=1%",
        )
        good = ROOT / "fixtures/hd49338-good.sr"
        self.assertEqual(self.verify(good, *gate).status("baseline"), "pass")
        self.assertIn(
            f"has no {NOISE}",
            self.verify(good, *gate, "--drift", f"{NOISE}=1").check("baseline")["message"],
        )
        self.verify(self.board("hd49338-good.sr", "--clamp", 136), *gate, expect=1)


class Batches(GateTest):
    def test_measure_gives_one_table(self):
        self.board("d/a.sr")
        self.board('d/=b,".sr', "--noise", 6)
        self.write("d/c.sr", "no capture")
        done = self.run_tool(
            "measure", "d", "--figures=t.csv", "--json=t.json", "--limit", f"{NOISE}<4", expect=2
        )
        alone = self.document("measure", "d/a.sr")["black"]["read_noise_lsb"]
        self.assertRegex(done.out, rf"d/a.sr .* {alone:.2f} ")
        rows = list(csv.DictReader((self.dir / "t.csv").read_text().splitlines()))
        self.assertEqual(
            [(row["source"], row["verdict"]) for row in rows],
            [('d/=b,".sr', "fail"), ("d/a.sr", "pass"), ("d/c.sr", "error")],
        )
        self.assertEqual((float(rows[1][NOISE]), rows[2][NOISE]), (alone, ""))
        self.assertEqual(
            json.loads((self.dir / "t.json").read_text())["captures"][1]["figures"][NOISE], alone
        )

    def test_an_error_of_every_capture_is_printed_once(self):
        for name in "abc":
            self.board(f"d/{name}.sr")
        self.write("d/adcscope.ini", "clmap = 128\n")
        for options in (
            ("verify",),
            ("verify", "-v"),
            ("verify", "--json=-"),
            ("verify", "--markdown=-"),
            ("measure",),
        ):
            done = self.run_tool(*options, "d", expect=2)
            printed = done.err if options[-1].endswith("=-") else done.out + done.err
            self.assertEqual(printed.count("clmap"), 1, printed)

    def test_markdown_has_failures_first_and_names_as_text(self):
        self.board("d/a.sr")
        self.board("d/z <img src=x> [l](u) *b* `c` @team|.sr", "--fault", "clamp-offset=20")
        page = self.run_tool("verify", "d", "--markdown", "-", expect=1).out
        self.assertTrue(page.startswith("## adcscope: FAIL\n"))
        self.assertLess(page.index("clamp-level"), page.index("d/a.sr"))
        self.assertIn(r"d/z &lt;img src=x&gt; \[l\](u) \*b\* \`c\` \@&#8288;team\|.sr", page)
        self.assertNotIn("<img", page)

    def test_class_names_survive_jenkins(self):
        self.board("d/v1.2/a.sr")
        root = xml.fromstring(self.run_tool("verify", "./d", "--junit", "-").stdout)
        self.assertEqual({case.get("classname") for case in root.iter("testcase")}, {"d.v1_2.a_sr"})


class Layers(GateTest):
    def test_an_included_file_is_read_first_and_once(self):
        self.board("t/d/a.sr", "--clamp", 160)
        self.write("t/probes.ini", "clamp = 128\nclock = 36M\nlimit = eye>100\n")
        self.write("t/rev.ini", "include = probes.ini\n")
        self.write("t/d/a.sr.ini", "clamp = 160\ninclude = ../rev.ini\ninclude = ../probes.ini\n")
        report = self.verify("t/d/a.sr", expect=1)
        self.assertEqual(report["settings"]["clamp"], {"value": 160, "from": "setup"})
        self.assertEqual(
            (report.having("fail"), report.check("limits")["measured"]), (["limits"], 1)
        )

    def test_faults_in_includes_name_the_file_and_line(self):
        self.board("a.sr")
        self.write("a.sr.ini", "\ninclude = b.ini\n")
        for text, pattern in (
            ("include = ./a.sr.ini", "a.sr.ini: line 2: include: b.ini: line 1: .*loop"),
            ("include = c.ini", "c.ini: cannot open"),
            ("include = .", "not a regular"),
            ("\n\nclmap = 1", "b.ini: line 3: clmap"),
        ):
            self.write("b.ini", text)
            self.assertRegex(self.verify("a.sr", expect=2)["error"], pattern)

    def test_an_included_file_that_was_found_writes_nothing(self):
        self.board("a.sr")
        self.write("a.sr.ini", "include = b.ini\n")
        self.write("b.ini", "markdown = out.md\n")
        self.assertIn(
            "b.ini: warning: line 1: markdown is ignored", self.run_tool("verify", "a.sr").err
        )
        self.assertFalse((self.dir / "out.md").exists())

    def test_setup_does_not_drop_a_capture_s_expectations(self):
        self.board("a.sr")
        self.write("s.ini", "clamp = 128\n")
        self.write("a.sr.ini", "clamp = 160\n[expect]\neye = fail\n")
        done = self.run_tool("verify", "a.sr", "--setup", "s.ini", "--json=-", expect=1)
        self.assertRegex(done.err, r"a.sr.ini: warning: .*\[expect\] still holds")
        self.assertEqual(
            [
                check["id"]
                for check in json.loads(done.out)["captures"][0]["checks"]
                if not check["ok"]
            ],
            ["eye"],
        )
        self.assertIn("not held", self.run_tool("verify", "a.sr", "--setup", "none").err)
        self.assertEqual(self.run_tool("verify", "a.sr", "--setup", "./a.sr.ini", expect=1).err, "")

    def test_a_key_after_a_heading_is_not_lost_in_silence(self):
        self.board("a.sr")
        for text, status, said in (
            ("[Expect] eye = fail", 2, "same line"),
            ("[board] clamp = 160", 0, "ignored"),
        ):
            self.write("a.sr.ini", text)
            self.assertIn(said, self.run_tool("verify", "a.sr", expect=status).err)
        self.write("a.sr.ini", "[expect] ; note: none yet\n[board] revision B\n")
        self.assertEqual(self.run_tool("verify", "a.sr").err, "")

    def test_pinned_lines_and_their_followers(self):
        self.board("a.sr", "--fault", "stuck-high=D8")
        for expect, status in (
            ("bus-wiring.lines = D8\nfollows = allow", 0),
            ("bus-wiring = fail", 1),
            ("bus-wiring.lines = D7\nfollows = allow", 1),
            ("follows = allow", 1),
            ("bus-wiring.lines = D8, D9\nfollows = allow", 1),
            ("bus-wiring.lines = 8", 2),
            ("bus-wiring = fail\nfollows = allow\nclamp-level = pass", 1),
        ):
            self.write("a.sr.ini", f"clamp = 128\n[expect]\n{expect}\n")
            self.verify("a.sr", expect=status)

    def test_a_failure_of_its_own_is_no_follower(self):
        self.board("a.sr", "--fault", "stuck-high=D8")
        self.write(
            "a.sr.ini", "clamp = 128\nclock = 30M\n[expect]\nbus-wiring = fail\nfollows = allow\n"
        )
        self.assertFalse(self.verify("a.sr", expect=1).check("clock")["ok"])

    def test_a_map_line_for_each_pin(self):
        self.board("a.sr", "--pins", "+port")
        pins = [f"D{line}" for line in range(12)] + [
            "ADCLK",
            "OBP",
            "PBLK",
            "MARK",
            "SCK",
            "SDATA",
            "CS",
        ]
        self.write("a.sr.ini", "".join(f"map = {pin}={pin}\n" for pin in pins))
        self.verify("a.sr", expect=0)
