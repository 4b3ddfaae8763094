"""Modelled captures that bus-wiring once misjudged, stored so that they outlive their generators.

tests/captures/wiring/expected.tsv gives each one's options, its faulty lines and what is expected:

    named     bus-wiring names exactly those lines
    unproven  bus-wiring may miss the fault, but calls none of those lines sound
    quiet     bus-wiring raises no alarm
    healthy   no check raises an alarm
"""
import csv
import lzma

from harness import ROOT, CommandTest

FOLDER = ROOT / "tests" / "captures" / "wiring"
with open(FOLDER / "expected.tsv", encoding="ascii") as table:
    CASES = list(csv.DictReader(table, delimiter="\t"))


def faulty_lines(case):
    return [f"D{n}" for n in range(12)] if case["lines"] == "all" else case["lines"].split(",")


class StoredCaptures(CommandTest):
    def each(self, expect, judge):
        cases = [case for case in CASES if case["expect"] == expect]
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case["capture"]):
                samples = lzma.decompress((FOLDER / case["capture"]).read_bytes())
                (self.dir / "c.raw").write_bytes(samples)
                report = self.verify("c.raw", "--format", "raw", *case["options"].split())
                judge(case, report, report.check("bus-wiring"))

    def test_faults_are_named(self):
        def judge(case, _, check):
            self.assertIn(check["status"], ("fail", "warn"), check["message"])
            self.assertCountEqual(check["lines"], faulty_lines(case), check["message"])
        self.each("named", judge)

    def test_faulty_lines_are_not_called_sound(self):
        def judge(case, _, check):
            self.assertFalse(set(check["proven_lines"]) & set(faulty_lines(case)), check["message"])
        self.each("unproven", judge)

    def test_odd_signals_are_no_wiring_fault(self):
        def judge(_, __, check):
            self.assertIn(check["status"], ("pass", "skip"), check["message"])
            self.assertEqual(check["lines"], [])
        self.each("quiet", judge)

    def test_healthy_boards_raise_no_alarm(self):
        def judge(_, report, __):
            self.assertEqual([report.check(name) for name in report.having("fail", "warn")], [])
        self.each("healthy", judge)

    def test_every_capture_is_tried(self):
        self.assertCountEqual([FOLDER / case["capture"] for case in CASES], FOLDER.rglob("*.xz"))
        self.assertEqual({case["expect"] for case in CASES},
                         {"named", "unproven", "quiet", "healthy"})
