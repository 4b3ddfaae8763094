"""Setup files: where they are found, what they may do, and the ways people save them."""
import codecs
import os
import zlib

from dumps import CLAMP, GOOD, WRONG_CLAMP, DumpTest
from harness import ROOT

CLEAN = "clamp = 128\nbyte-order = le\nedge = rising\nmap = OBP=OBP, PBLK=PBLK\nskew = 0\n"


class Finding(DumpTest):
    def clamp(self, *args, **options):
        setting = self.verify(*args, **options)["settings"]["clamp"]
        return setting["value"], setting["from"]

    def test_order(self):
        self.dump("d/a.sr")
        self.write("adcscope.ini", "clamp = 56")
        self.assertNotIn("setup", self.verify("d/a.sr"))
        self.write("d/adcscope.ini", "clamp = 64")
        self.assertEqual(self.clamp("d/a.sr"), (64, "setup"))
        self.write("d/a.sr.ini", "clamp = 72")
        self.assertEqual(self.clamp("d/a.sr"), (72, "setup"))
        self.assertEqual(self.verify("d/a.sr")["setup"], "d/a.sr.ini")
        self.assertEqual(self.clamp("d/a.sr", "--setup", "adcscope.ini"), (56, "setup"))
        self.assertEqual(self.clamp("--clamp", 80, "d/a.sr", "--setup", "adcscope.ini"),
                         (80, "option"))
        self.assertNotIn("setup", self.verify("d/a.sr", "--setup", "none"))

    def test_origin_of_settings_that_the_decoder_does_not_track(self):
        self.dump(setup="chip = hd49338\nedge = rising\n")
        settings = self.verify("a.sr", "--edge", "rising")["settings"]
        self.assertEqual((settings["chip"]["from"], settings["edge"]["from"]), ("setup", "option"))

    def test_a_setup_file_may_be_a_pipe_in_a_batch(self):
        document = self.document(self.dump(), self.dump("b.sr"), "--setup", "/dev/stdin",
                                 stdin=f"clamp = {WRONG_CLAMP}".encode(), expect=1)
        self.assertEqual(document["summary"]["fail"], 2)

    def test_unreadable(self):
        self.dump()
        self.assert_refused("verify", "a.sr", "--setup", "no.ini", saying="no.ini: .*No such")
        self.assert_refused("verify", "a.sr", "--setup", GOOD, saying="not a setup file")
        os.mkfifo(self.dir / "adcscope.ini")
        self.assert_refused("verify", "a.sr", saying="adcscope.ini: is not a regular file")

    def test_examples_load(self):
        examples = sorted((ROOT / "examples").glob("*.ini"))
        self.assertGreaterEqual(len(examples), 2)
        for example in examples:
            self.assert_refused("verify", "no.sr", "--setup", example, saying=r"\Aadcscope: no.sr")
        self.run_tool("verify", GOOD, "--setup", ROOT / "examples" / "hd49338.ini")


class Outputs(DumpTest):
    def test_a_file_found_unasked_names_no_output(self):
        self.dump(setup="json = j\njunit = x\nhtml = h\nrecord = r.zst\noutput = o.u16\n")
        self.assertIn("line 1: json is ignored", self.run_tool("verify", "a.sr").err)
        self.assertIn("line 4: record is ignored", self.run_tool("info", "a.sr").err)
        self.run_tool("decode", "a.sr", expect=2)
        self.assertEqual(sorted(os.listdir(self.dir)), ["a.sr", "a.sr.ini"])

    def test_a_named_file_may(self):
        self.write("s.ini", "json = from-setup.json\n")
        self.run_tool("verify", self.dump(), "--setup", "s.ini", "--json", "typed.json")
        self.assertFalse((self.dir / "from-setup.json").exists())
        self.run_tool("verify", "a.sr", "--setup", "s.ini")
        self.assertTrue((self.dir / "from-setup.json").exists())

    def test_setup_files_are_never_overwritten(self):
        self.dump(setup=CLEAN)
        self.write("s.ini", CLEAN)
        self.assert_refused("verify", "a.sr", "--json", "a.sr.ini", saying="is an input")
        self.assert_refused("verify", "a.sr", "--setup", "s.ini", "--junit", "s.ini",
                            saying="is an input")
        self.assertEqual({(self.dir / name).read_text() for name in ("a.sr.ini", "s.ini")}, {CLEAN})

    def test_keys_of_verify_do_not_break_other_commands(self):
        self.dump(setup="require = eye\njunit = x\njobs = 2\n[expect]\neye = fail\n")
        self.assertEqual(self.run_tool("info", "a.sr").err, "")


class Syntax(DumpTest):
    def test_as_saved_or_typed(self):
        self.dump(setup=CLEAN)
        wanted = self.verify("a.sr", expect=0)
        self.assertEqual(wanted["settings"]["clamp"], {"value": 128, "from": "setup"})
        lines = CLEAN.splitlines()
        for name, content in {
            "mark": codecs.BOM_UTF8 + CLEAN.encode(),
            "utf-16le": codecs.BOM_UTF16_LE + CLEAN.replace("\n", "\r\n").encode("utf-16-le"),
            "utf-16be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
            "code page": b"; 16 \xb5s\n" + CLEAN.encode(),
            "cr": "# board\r" + CLEAN.replace("\n", "\r"),
            "no last newline": "\n".join(reversed(lines)),
            "upper case": CLEAN.upper(),
            "underscores": CLEAN.replace("-", "_"),
            "dashes": "".join(f"--{line}\n" for line in lines),
            "colons": CLEAN.replace(" = ", ": "),
            "quotes": CLEAN.replace(" = ", ' = "').replace("\n", '" # it\'s "so"\n'),
            "pasted": CLEAN.replace(" = ", "\u00a0=\u00a0\u201c").replace("\n", "\u201d\n"),
            "indented": "[ Board ]\n" + "".join(" " * i + f"{x} \t\n\n" for i, x in enumerate(lines)),
            "comments": CLEAN.replace("\n", " ; a = b\n", 2).replace("0\n", "0\t# c\n"),
            "long lines": f"# {'x = ' * 2000}\n" + CLEAN.replace(", ", "," + " " * 5000),
            "continued": CLEAN.replace(", ", ",  # black\n      "),
            "repeated": CLEAN.replace(", ", "\nmap = ") + "clamp = 128\n",
            "after expect": "[Expect]\n" + CLEAN,
        }.items():
            with self.subTest(name):
                self.write("a.sr.ini", content)
                self.assertEqual(self.verify("a.sr"), wanted)

    def test_a_channel_name_in_a_legacy_code_page(self):
        vcd = self.synth("a.vcd", "--lines", 8)
        vcd.write_text(vcd.read_text().replace(" OBP ", " Schwarz\u00e4 "), encoding="utf-8")
        self.write("a.vcd.ini", b"map = OBP=Schwarz\xe4\n")
        self.assertEqual(self.verify("a.vcd").status("clamp-level"), "pass")

    def test_the_end_of_a_long_line_counts(self):
        self.dump(setup="require = " + "eye, " * 1000 + "continuity\n")
        self.assertTrue(self.verify("a.sr", expect=1).check("continuity")["required"])

    def test_errors_give_file_and_line(self):
        self.dump()
        for content, saying in [
            ("\r\n\r\nclmap = 128", "line 3: clmap: unknown key; did you mean 'clamp'"),
            ("# c\redge = up", "line 2: edge: 'up' is not one of rising, falling"),
            ("clamp 128", "line 1: expected KEY = VALUE"),
            ("\n[expect", "line 2: expected KEY = VALUE"),
            ("clamp = ; none", "line 1: clamp: needs a value"),
            ("clamp = 128\nClamp = 136", "line 2: clamp: line 1 has set it already"),
            ("[a.sr]\nclamp = 128", "line 2: .*cannot pick out one capture"),
            ("[expcet]\nclamp-level = fail", r"line 2: .*belongs under \[expect\]"),
            ("[expect]\nclamp-levle = fail", "line 2: .*no such check; did you mean 'clamp-level'"),
            ("[expect]\neye = failed", "line 2: eye: .*did you mean 'fail'"),
            ("[expect]\neye = fail\neye = pass", "line 3: eye: line 2 has set it already"),
            ("[expect]\ndigest = 12345", "line 2: digest: .*eight hex digits"),
            ("skew = 0\n" * 1025, "line 1025: .*1024 keys"),
            ("#" * 300000, "is not a setup file: it is larger than"),
        ]:
            with self.subTest(content[:40]):
                self.write("a.sr.ini", content)
                self.assert_refused("verify", "a.sr", saying="a.sr.ini: " + saying)


class Expectations(DumpTest):
    def test_an_expected_failure_passes(self):
        self.bad_dump("a.sr", "[expect]\nclamp-level = fail\nPreblank_Code = FAIL\nserial = skip")
        check = self.verify("a.sr", expect=0).check("clamp-level")
        self.assertEqual((check["status"], check["expected_status"], check["ok"]),
                         ("fail", "fail", True))
        self.assertIn("fails as expected", self.run_tool("verify", "a.sr").out)

    def test_another_failure_still_fails(self):
        self.verify(self.bad_dump("a.sr", "[expect]\nclamp-level = fail"), expect=1)

    def test_an_unexpected_pass_or_skip_fails(self):
        for check, status in (("clamp-level", "pass"), ("continuity", "skip")):
            self.dump(setup=f"clamp = {CLAMP}\n[expect]\n{check} = fail")
            report = self.verify("a.sr", expect=1)
            self.assertEqual((report.status(check), report.check(check)["ok"]), (status, False))
            self.assertRegex(self.run_tool("verify", "a.sr", expect=1).out,
                             rf"FAIL  {check} +\[expect\] says fail")

    def test_tolerances(self):
        self.bad_dump("a.sr", "clock = 37M")
        self.assertLessEqual({"clamp-level", "clock"}, set(self.verify("a.sr").having("fail")))
        self.bad_dump("a.sr", "clock = 37M\n[expect]\nclamp-tolerance = 40 LSB\n"
                              "clock-tolerance = 5 %\neye-min = 100ns\nclock = pass")
        report = self.verify("a.sr")
        self.assertLessEqual({"clamp-level", "clock"}, set(report.having("pass")))
        self.assertEqual(report.status("eye"), "fail")

    def test_digest(self):
        digest = f"{zlib.crc32(self.decode(self.dump()).tobytes()):08x}"
        self.assertEqual(self.verify("a.sr", "--digest")["digest"], digest)
        self.dump(setup=f"[expect]\ndigest = 0x{digest.upper()}")
        self.assertEqual(self.verify("a.sr", expect=0).status("digest"), "pass")
        self.dump(setup=f"[expect]\ndigest = {int(digest, 16) ^ 1:08x}")
        self.assertEqual(self.verify("a.sr", expect=1).having("fail"), ["digest"])
