"""What every command test shares: the program, a scratch folder and report access."""
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
ADCSCOPE = os.environ.get("ADCSCOPE", str(ROOT / "build" / "adcscope"))
UNKNOWN = 65535

needs_shared = unittest.skipUnless(SHARED.is_dir(), "../shared is absent")


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return unittest.skipIf(missing, f"not installed: {', '.join(missing)}")


class Report(dict):
    """One capture's part of a JSON report; `exit` holds the exit status."""

    exit = None

    def check(self, name):
        return next(check for check in self["checks"] if check["id"] == name)

    def status(self, name):
        return self.check(name)["status"]

    def having(self, *statuses):
        return [check["id"] for check in self["checks"] if check["status"] in statuses]


class CommandTest(unittest.TestCase):
    """Each test runs in an empty folder, `self.dir`."""

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="adcscope-test-")
        self.addCleanup(scratch.cleanup)
        self.dir = Path(scratch.name)

    def run_tool(self, *args, expect=0, stdin=None, env=None, timeout=120):
        """Runs adcscope. `expect` is the exit status, or None for any of 0, 1 and 2."""
        done = subprocess.run(
            [ADCSCOPE, *map(str, args)], cwd=self.dir, input=stdin or b"", capture_output=True,
            env={**os.environ, **(env or {})}, timeout=timeout)
        done.out = done.stdout.decode(errors="replace")
        done.err = done.stderr.decode(errors="replace")
        detail = f"{args}\n{done.out[:4000]}\n{done.err[:4000]}"
        self.assertNotRegex(done.err, "Sanitizer|runtime error:", detail)
        self.assertIn(done.returncode, (0, 1, 2) if expect is None else (expect,), detail)
        return done

    def synth(self, name, *args):
        self.run_tool("synth", "-o", name, *args)
        return self.dir / name

    def verify(self, *args, expect=None, **options):
        done = self.run_tool("verify", *args, "--json", "-", expect=expect, **options)
        report = Report(json.loads(done.out)["captures"][0])
        report.exit = done.returncode
        return report

    def decode(self, *args, **options):
        self.run_tool("decode", *args, "-o", "decoded.u16", **options)
        return np.fromfile(self.dir / "decoded.u16", "<u2")

    def assert_same(self, got, wanted):
        np.testing.assert_array_equal(got, wanted)

    def assert_healthy(self, report):
        alarms = [report.check(name) for name in report.having("fail", "warn")]
        self.assertEqual(alarms, [])
        self.assertEqual(report["verdict"], "pass", report)
