"""A setup file, a recording and a JSON report of version 0.1.0 still open whole.

The files in tests/captures/release-0.1.0 stand for those that users have kept. Never remake them.
"""
import json
import shutil

from harness import ROOT, UNKNOWN, CommandTest

FOLDER = ROOT / "tests" / "captures" / "release-0.1.0"


class FirstRelease(CommandTest):
    def setUp(self):
        super().setUp()
        for path in FOLDER.iterdir():
            shutil.copyfile(path, self.dir / path.name)
        self.old = json.loads((FOLDER / "report.json").read_text())

    def assert_holds(self, new, old, place="report"):
        """Fields may have been added."""
        if isinstance(old, dict):
            for key, value in old.items():
                self.assertIn(key, new, place)
                self.assert_holds(new[key], value, f"{place}.{key}")
        elif isinstance(old, list):
            self.assertEqual(len(new), len(old), place)
            for index, value in enumerate(old):
                self.assert_holds(new[index], value, f"{place}[{index}]")
        else:
            self.assertEqual(new, old, place)

    def test_merge_keeps_all_of_the_report(self):
        done = self.run_tool("merge", "report.json", "--json", "-", "--junit", "merged.xml")
        del self.old["version"]
        self.assert_holds(json.loads(done.out), self.old)
        self.assertIn("clamp-level", (self.dir / "merged.xml").read_text())

    def test_a_recording_of_packets_gives_the_codes_that_were_sent(self):
        """Packets of 50 words went to udp://. The fourth was withheld, and awaited in vain."""
        sent = [UNKNOWN if n // 50 == 3 else n * 37 % 4096 for n in range(500)]
        self.assert_same(self.decode("packets.zst", "--chip", "generic", "--map", "ADCLK=none",
                                     "--counter", "0:4:be"), sent)

    def test_setup_file_and_recording_mean_what_they_did(self):
        old = self.old["captures"][0]
        new = self.verify("board.raw.zst", "--setup", "board.ini", expect=0)
        self.assert_holds(new, {key: old[key] for key in ("verdict", "rows", "digest", "settings")})
        for check in old["checks"]:
            if "expected_status" in check or "required" in check:
                kept = {key: check[key] for key in ("status", "expected_status", "required")
                        if key in check}
                self.assert_holds(new.check(check["id"]), kept, check["id"])
