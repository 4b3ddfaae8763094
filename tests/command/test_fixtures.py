"""The shipped captures: they get their expected verdicts, and their script makes them again."""
import json
import os
import subprocess
import zipfile

from harness import ADCSCOPE, ROOT, CommandTest, needs

FIXTURES = ROOT / "fixtures"


def captures(folder):
    return sorted(path for path in folder.iterdir() if path.suffix not in ("", ".ini"))


def content(path):
    """What a file holds, whichever version of a library packed it."""
    if path.suffix == ".sr":
        with zipfile.ZipFile(path) as archive:
            return [(name, archive.read(name)) for name in archive.namelist()]
    if path.suffix == ".zst":
        return subprocess.check_output(["zstd", "-dc", path])
    return path.read_bytes()


class Fixtures(CommandTest):
    def test_the_folder_verifies(self):
        reports = json.loads(self.run_tool("verify", FIXTURES, "--json", "-").out)["captures"]
        self.assertEqual(len(reports), len(captures(FIXTURES)))
        for report in reports:
            statuses = {check["status"] for check in report["checks"]}
            if "-good" in report["source"]:
                self.assertEqual(statuses - {"skip"}, {"pass"}, report)
            if "-bad" in report["source"]:
                self.assertIn("fail", statuses, report)

    def test_they_pass_the_gate(self):
        """Strictly, with their limits and references, and with the codes that release 0.1.0 gave."""
        self.run_tool("verify", FIXTURES, "--strict")
        drifts = [f"--drift={name}" for name in (
            "rows=0", "regions.active.count=0", "regions.active.mean=0.001", "regions.active.sigma=0.001")]
        baseline = ROOT / "tests/captures/release-0.1.0/fixtures.json"
        document = json.loads(self.run_tool("verify", FIXTURES, "--baseline", baseline, *drifts, "--json", "-").out)
        held = [check["status"] for report in document["captures"] for check in report["checks"]
                if check["id"] == "baseline"]
        self.assertEqual(held.count("pass"), len(json.loads(baseline.read_text())["captures"]))

    def test_the_first_one_needs_no_option(self):
        report = self.verify(FIXTURES / "hd49338-good.sr", "--setup", "none", "--require",
                             "pipeline-delay,clamp-level,preblank-code,output-code,clock,eye")
        self.assert_healthy(report)
        self.assertEqual(report["settings"]["code"], {"value": "diff-gray", "from": "detected"})

    @needs("zstd")
    def test_the_script_makes_the_same_samples(self):
        subprocess.run(["sh", FIXTURES / "make", self.dir], env={**os.environ, "ADCSCOPE": ADCSCOPE},
                       check=True, capture_output=True)
        self.assertEqual([path.name for path in captures(self.dir)],
                         [path.name for path in captures(FIXTURES)])
        for path in captures(FIXTURES):
            self.assertTrue(content(path) == content(self.dir / path.name), path.name)

    def test_they_stay_small(self):
        self.assertLess(sum(path.stat().st_size for path in FIXTURES.iterdir()), 1_500_000)
