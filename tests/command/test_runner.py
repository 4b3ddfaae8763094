"""tests/run, on a suite made up for it."""
import os
import shutil
import subprocess
import sys

from harness import ROOT, CommandTest

MIXED = """
import unittest
class Mixed(unittest.TestCase):
    def test_passes(self): pass
    def test_raises(self): raise OSError("no such thing")
    def test_skips(self): self.skipTest("whole")
    def test_three_subtests_fail(self):
        for n in range(4):
            with self.subTest(n): self.assertEqual(n, 0)
    def test_two_subtests_skip(self):
        for n in range(3):
            with self.subTest(n):
                if n: self.skipTest("part")
"""
MEETING = """
import os, time, unittest
class Meeting(unittest.TestCase):
    def meet(self, mine, other):
        os.mkdir(mine)
        for _ in range(3000):
            if os.path.exists(other): return
            time.sleep(0.01)
        self.fail("ran alone")
    def test_a(self): self.meet("a", "b")
    def test_b(self): self.meet("b", "a")
"""
DYING = """
import os, unittest
class Dying(unittest.TestCase):
    def test_dies(self): os._exit(0)
"""
UNIT_TESTS = """#!/bin/sh
case $1$CK_RUN_SUITE in
--list) printf 'good\\nbad\\ncrashes\\n' ;;
good) echo '100%: Checks: 10, Failures: 0, Errors: 0' ;;
bad) echo '40%: Checks: 5, Failures: 2, Errors: 1'; exit 1 ;;
*) exit 1 ;;
esac
"""


class Runner(CommandTest):
    def setUp(self):
        super().setUp()
        shutil.copyfile(ROOT / "tests" / "run", self.dir / "run")
        (self.dir / "command").mkdir()

    def run_on(self, source, *args):
        """Returns the exit status and the last line."""
        (self.dir / "command" / "test_it.py").write_text(source)
        done = subprocess.run([sys.executable, "-B", "run", *args], cwd=self.dir, check=False,
                              env={**os.environ, "ADCSCOPE": "adcscope", "CK_RUN_SUITE": ""},
                              capture_output=True, text=True, timeout=120)
        return done.returncode, done.stdout.rstrip().rpartition("\n")[2]

    def test_each_test_counts_once(self):
        for jobs in ("-j1", "-j3"):
            self.assertEqual(self.run_on(MIXED, jobs, "test_it"),
                             (1, "2 passed, 2 failed, 1 skipped"))

    def test_check_suites_are_added(self):
        (self.dir / "run-unit-tests").write_text(UNIT_TESTS)
        (self.dir / "run-unit-tests").chmod(0o755)
        self.assertEqual(self.run_on(MIXED), (1, "14 passed, 6 failed, 1 skipped"))

    def test_workers_run_at_once(self):
        self.assertEqual(self.run_on(MEETING, "-j2", "test_it"),
                         (0, "2 passed, 0 failed, 0 skipped"))

    def test_a_module_that_does_not_load_fails(self):
        self.assertEqual(self.run_on("import no_such_module"), (1, "0 passed, 1 failed, 1 skipped"))

    def test_a_worker_that_dies_fails_the_run(self):
        self.assertEqual(self.run_on(DYING, "-j2", "test_it")[0], 1)
