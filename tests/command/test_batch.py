"""verify on many captures: folders, jobs, JUnit, shards and merge."""
import json
import os
import xml.etree.ElementTree as xml

import jsonschema

from dumps import SCHEMA, VALIDATOR, DumpTest
from harness import ROOT


class BatchTest(DumpTest):
    def mixed_folder(self):
        """Five captures: three pass, one fails and one cannot be read."""
        for name in ("d/B.sr", "d/a/z.sr", "d/e.sr"):
            self.dump(name)
        self.bad_dump("d/b.sr")
        self.write("d/c.sr", (self.dir / "d/e.sr").read_bytes()[:100])
        return "d"

    def verdicts(self, *args, **options):
        return [(capture["source"], capture["verdict"])
                for capture in self.document(*args, **options)["captures"]]


class Fixtures(BatchTest):
    def test_every_fixture_gets_its_expected_verdict(self):
        jsonschema.Draft202012Validator.check_schema(SCHEMA)
        captures = self.document(ROOT / "fixtures")["captures"]
        self.assertLessEqual({str(path.with_suffix("")) for path in ROOT.glob("fixtures/*.*.ini")},
                             {capture["source"] for capture in captures})
        statuses = {check["status"] for capture in captures for check in capture["checks"]}
        self.assertLessEqual({"pass", "fail"}, statuses)


class Folders(BatchTest):
    def test_a_setup_file_without_its_capture_draws_a_warning(self):
        self.dump("d/a.sr", "")
        self.write("d/adcscope.ini", "")
        self.assertEqual(self.run_tool("verify", "d").err, "")
        self.write("d/gone.sr.ini", "[expect]\nclamp-level = fail\n")
        self.assertRegex(self.run_tool("verify", "d").err, "gone.sr.ini: warning: the capture .* is missing")

    def test_order_and_verdicts(self):
        self.assertEqual(self.verdicts(self.dump("z.sr"), self.mixed_folder(), expect=2),
                         [("z.sr", "pass"), ("d/B.sr", "pass"), ("d/a/z.sr", "pass"),
                          ("d/b.sr", "fail"), ("d/c.sr", "error"), ("d/e.sr", "pass")])
        text = self.run_tool("verify", "d/", expect=2).out
        self.assertRegex(text, r"\nFAIL  d/b.sr .*\n  FAIL  clamp-level")
        self.assertRegex(text, r"\nERROR d/c.sr\n +\S")
        self.assertTrue(text.endswith("5 captures: 3 passed, 1 failed, 1 error\n"), text)
        (self.dir / "d/c.sr").unlink()
        self.run_tool("verify", "d", expect=1)

    def test_what_counts_as_a_capture(self):
        self.dump("d/by-content")
        self.dump("d/.hidden/a.sr")
        self.synth("a.raw").rename(self.dir / "d/by-setup.dat")
        self.write("d/by-setup.dat.ini", "rate = 200M")
        self.write("d/notes.txt", "Probes on J4.\n")
        os.mkfifo(self.dir / "d/pipe.raw")
        for _ in range(2):  # the second time with the reports in the folder
            self.assertEqual(self.verdicts("d", "--junit", "d/r.xml"),
                             [("d/by-content", "pass"), ("d/by-setup.dat", "pass")])
        text = self.run_tool("verify", "d", "-v").out
        self.assertRegex(text, r"not a capture: d/notes.txt\n(.|\n)*3 other files passed over")

    def test_links(self):
        self.dump("d/a.sr")
        self.dump("other/b.sr")
        for name, target in (("loop", "."), ("out", "../other"), ("twice", "../other"),
                             ("x.sr", "gone"), ("y", "y")):
            (self.dir / "d" / name).symlink_to(target)
        self.assertEqual(self.verdicts("d", expect=2), [("d/a.sr", "pass"), ("d/out/b.sr", "pass"),
                                                        ("d/x.sr", "error"), ("d/y", "error")])

    def test_a_bad_setup_file_spoils_only_its_capture(self):
        self.dump("d/a.sr", "clmap = 1")
        self.dump("d/b.sr")
        self.assertEqual(self.verdicts("d", expect=2), [("d/a.sr", "error"), ("d/b.sr", "pass")])

    def test_refusals(self):
        (self.dir / "empty").mkdir()
        self.dump("d/a.sr")
        self.assert_refused("verify", "empty", saying="no captures found in empty")
        self.assert_refused("verify", "empty", "--shard", "1/2", saying="no captures found")
        self.assert_refused("verify", "d", "empty", saying="no captures found in empty")
        self.assert_refused("verify", "d", "--json", "d/a.sr", saying="is an input")
        self.assert_refused("verify", "d", "--record", "r.zst", saying="one source")
        self.assert_refused("verify", "-", "-", saying="once only")


class Jobs(BatchTest):
    def test_reports_are_the_same_bytes_for_any_jobs(self):
        self.mixed_folder()
        seen = set()
        for jobs in (1, 2, 16):
            done = self.run_tool("verify", "d", f"-j{jobs}", "--json", "r.json", "--junit", "r.xml",
                                 expect=2)
            seen.add((done.out, *((self.dir / name).read_bytes() for name in ("r.json", "r.xml"))))
        self.assertEqual(len(seen), 1)


class JUnit(BatchTest):
    def junit(self, *args, expect):
        return xml.fromstring(self.run_tool("verify", *args, "--junit", "-", expect=expect).stdout)

    def test_cases_and_totals(self):
        self.mixed_folder()
        self.bad_dump("d/f.sr", "require = continuity\n[expect]\nclamp-level = fail\n"
                                "preblank-code = fail\neye = fail")
        root = self.junit("d", expect=2)

        def having(element):
            return {(case.get("file"), case.get("name"))
                    for case in root.iter("testcase") if case.find(element) is not None}

        self.assertEqual(having("failure"), {("d/b.sr", "clamp-level"), ("d/b.sr", "preblank-code"),
                                             ("d/f.sr", "continuity"), ("d/f.sr", "eye")})
        self.assertEqual(having("error"), {("d/c.sr", "capture")})
        self.assertIn(("d/e.sr", "continuity"), having("skipped"))
        for part in [root, *root]:
            for total, element in (("tests", "testcase"), ("failures", "failure"),
                                   ("errors", "error")):
                self.assertEqual(int(part.get(total)), len(list(part.iter(element))))
        self.assertIn("adcscope extract d/b.sr", next(root.iter("failure")).text)

    def test_any_name_stays_text(self):
        name = self.bad_dump(os.fsdecode(b"<a b=\"'&]]>\x01\n\xff\xef\xbf\xbe\xc3\xa9.sr"))
        self.write("v.vcd", b"$var wire 1 ! <&\xff]]> $end $enddefinitions $end #0 0! #1 1!\n")
        root = self.junit(name, "v.vcd", expect=2)
        self.assertEqual(root[0].get("name"), "<a b=\"'&]]>??????\u00e9.sr")
        self.assertIn("<&", root.find(".//error").get("message"))
        self.assertEqual(self.verdicts(name, expect=1), [(root[0].get("name"), "fail")])


class Shards(BatchTest):
    def shards(self, count, *args, folder="d", stem="s"):
        names = [f"{stem}{index}.json" for index in range(1, count + 1)]
        for index, name in enumerate(names, 1):
            self.run_tool("verify", folder, "--shard", f"{index}/{count}", "--json", name, *args,
                          expect=None)
            VALIDATOR.validate(json.loads((self.dir / name).read_text()))
        return names

    def test_merged_shards_equal_the_whole(self):
        whole = self.run_tool("verify", self.mixed_folder(), "--json", "w.json", "--junit", "w.xml",
                              expect=2)
        for count in (1, 3, 6):
            merged = self.run_tool("merge", *reversed(self.shards(count)), "--json", "m.json",
                                   "--junit", "m.xml", expect=2)
            self.assertEqual((merged.out, merged.err), (whole.out, ""))
            for kind in ("json", "xml"):
                self.assertEqual((self.dir / f"m.{kind}").read_text(),
                                 (self.dir / f"w.{kind}").read_text())

    def test_shards_may_run_in_other_folders_and_with_other_jobs(self):
        for name in ("d/a.sr", "d/b.sr", "far/d/a.sr", "far/d/b.sr"):
            self.dump(name)
        self.shards(2)
        self.shards(2, "-j1", "--threads", 1, folder="far/d/", stem="t")
        self.assertEqual(self.verdicts("s1.json", "t2.json", command="merge"),
                         [("d/a.sr", "pass"), ("far/d/b.sr", "pass")])

    def test_shards_under_other_setup_files_do_not_merge(self):
        for name in ("d/a.sr", "e/a.sr", "e/b.sr"):
            self.dump(name)
        self.bad_dump("d/b.sr")
        self.shards(2)
        self.shards(2, folder="e", stem="t")
        self.run_tool("merge", "s1.json", "t2.json", expect=2)
        self.run_tool("merge", "s1.json", "s2.json", expect=1)

    def test_merge_refuses_what_is_not_one_whole_run(self):
        for name in ("d/a.sr", "d/b.sr", "d/c.sr", "e/a.sr", "e/b.sr", "e/other.sr"):
            self.dump(name)
        self.shards(3)
        self.shards(2, stem="halves")
        self.shards(3, folder="e", stem="files")
        self.shards(3, "--clamp", 160, stem="options")
        self.run_tool("verify", "d", "--json", "whole.json")
        text = (self.dir / "s3.json").read_text()
        self.write("cut.json", text[:-20])
        self.write("emptied.json", json.dumps({**json.loads(text), "captures": []}))
        self.write("edited.json", (self.dir / "options3.json").read_text().replace(
            '"verdict": "fail"', '"verdict": "pass"'))
        self.write("later.json", text.replace('"schema": 1', '"schema": 2'))
        self.write("foreign.json", "[1]")
        for names, saying in [
            ("s2", "missing shards 1/3, 3/3"),
            ("s1 s2 s2", "shard 2/3 is repeated"),
            ("s1 s2 s3 s1", "shard 1/3 is repeated"),
            ("s1 halves2", "different runs"),
            ("s1 s2 files3", "different runs"),
            ("s1 s2 options3", "different runs"),
            ("s1 s2 s3 whole", "without --shard"),
            ("whole whole", "repeated"),
            ("s1 s2 cut", r"cut.json: line \d+: not a whole JSON report"),
            ("s1 s2 emptied", "holds 0 captures"),
            ("options1 options2 edited", "is not as verify --json writes it"),
            ("s1 s2 later", "has schema 2"),
            ("foreign", "is not a report"),
            ("s1 s2 absent", "absent.json: cannot open"),
        ]:
            with self.subTest(names):
                self.assert_refused("merge", *(f"{name}.json" for name in names.split()),
                                    "--json", "m.json", saying=saying)
                self.assertFalse((self.dir / "m.json").exists())
        self.assert_refused("merge", "whole.json", "--json", "whole.json", saying="is an input")

    def test_separate_runs_are_joined_end_to_end(self):
        self.run_tool("verify", self.dump(), "--json", "1.json")
        self.run_tool("verify", self.bad_dump(), "--json", "2.json", expect=1)
        self.assertEqual(self.verdicts("2.json", "1.json", command="merge", expect=1),
                         [("bad.sr", "fail"), ("a.sr", "pass")])
