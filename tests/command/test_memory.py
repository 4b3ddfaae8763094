"""A lack of memory ends the program with a message and status 2."""
import resource
import subprocess

from harness import ADCSCOPE, ROOT, CommandTest

LOADER_FAILED = 127


class LackOfMemory(CommandTest):
    def run_within(self, kib, *args):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (kib << 10, kib << 10))

        return subprocess.run([ADCSCOPE, *map(str, args)], cwd=self.dir, preexec_fn=limit,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)

    def test_no_limit_ends_the_program_in_silence(self):
        if self.run_within(1 << 20, "--version").returncode:
            self.skipTest("a sanitizer needs more address space than any of these limits")
        statuses = set()
        for kib in range(16000, 44000, 1000):
            done = self.run_within(kib, "verify", ROOT / "fixtures" / "hd49338-good.sr")
            statuses.add(done.returncode)
            self.assertIn(done.returncode, (0, 2, LOADER_FAILED), (kib, done.stderr))
            if done.returncode == 2:
                self.assertRegex(done.stderr, "(?i)memory|malloc", kib)
        self.assertIn(2, statuses)
