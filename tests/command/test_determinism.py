"""Results are the same on every CPU path, with any number of threads and any block size."""
import hashlib
import json

import numpy as np

from analyser import OBP
from harness import CommandTest

CAPTURES = {
    "long.raw": ("--rate 200M", "--bytes 12M --code diff-gray --fault blank-word@900000 --fault missing-pulse@700000"
                                " --fault runt-pulse@800000 --fault black-step@600000"),
    "packed.raw.zst": ("--rate 200M", "--bytes 9M --code gray"),
    "rows.raw": ("--map ADCLK=none", "--per-clock --bytes 6M --code diff --blank-word plain"),
    "port.sr": ("", "--lines 200 --pins +port,+cds,+oeb --write 0x9033@40000 --write 0x80a2@90000"),
    "slow.sr": ("", "--lines 40 --clock 6M --rate 500M --code gray --fault runt-pulse@9000"),
    "dump.vcd": ("", "--lines 150 --code diff-gray --fault missing-pulse@30000"),
    "lossy.pcap": ("--header 4 --counter 0:4:be --rate 200M", "--bytes 6M --code diff-gray --fault packet-lost=3@300000"),
}


class Determinism(CommandTest):
    def outcome(self, name, options, threads, **env):
        arguments = name, *options.split(), "--threads", threads
        report = json.loads(self.run_tool("verify", *arguments, "--json", "-", expect=None, env=env).out)
        capture = report["captures"][0]
        for check in capture["checks"]:
            check["message"] = check["message"].replace(f" --threads {threads}", "")
            check.pop("extract", None)
        self.assertGreater(capture["rows"], 20000)
        return capture, hashlib.sha256(self.decode(*arguments, env=env).tobytes()).hexdigest()

    def cpus(self):
        return [cpu for cpu in ("scalar", "avx2", "avx512", "neon")
                if self.run_tool("--version", expect=None, env={"ADCSCOPE_CPU": cpu}).returncode == 0]

    def test_paths_threads_and_blocks(self):
        self.maxDiff = None
        cpus = self.cpus()
        variants = [(cpu, 2, 1 << 18) for cpu in cpus[1:]] + [(cpus[-1], 3, 4098), (cpus[-1], 4, 70000), (cpus[-1], 1, 250)]
        for name, (options, recipe) in CAPTURES.items():
            self.synth(name, *recipe.split())
            wanted = self.outcome(name, options, 1, ADCSCOPE_CPU="scalar")
            for cpu, threads, block_bytes in variants:
                with self.subTest(name, cpu=cpu, threads=threads, block_bytes=block_bytes):
                    self.assertEqual(self.outcome(name, options, threads, ADCSCOPE_CPU=cpu,
                                                  ADCSCOPE_BLOCK_BYTES=str(block_bytes)), wanted)

    def test_a_session_whose_chunks_are_unpacked_by_helpers(self):
        self.synth("chunks.sr", "--bytes", "30M", "--code", "diff-gray", "--fault", "blank-word@2500000")
        wanted = self.outcome("chunks.sr", "", 1)
        for threads in 2, 4:
            self.assertEqual(self.outcome("chunks.sr", "", threads), wanted)

    def test_blocks_of_one_sample(self):
        self.synth("short.raw", "--lines", 30, "--code", "diff-gray", "--fault", "missing-pulse@9000")
        self.assertEqual(self.outcome("short.raw", "--rate 200M", 1, ADCSCOPE_BLOCK_BYTES="24"),
                         self.outcome("short.raw", "--rate 200M", 1))

    def test_rows_read_alike_from_samples_of_any_width(self):
        """Their words are written over the samples, whose pins must have been read by then."""
        self.synth("rows.raw", "--per-clock", "--lines", 400, "--code", "diff-gray")
        rows = np.fromfile(self.dir / "rows.raw", np.uint8).reshape(-1, 2)
        wanted = self.decode("rows.raw", "--map", "ADCLK=none")
        self.assertLess(np.count_nonzero(wanted == 65535), 1000)
        for width in 3, 4, 8:
            samples = np.random.default_rng(width).integers(0, 256, (len(rows), width), np.uint8)
            samples[:, -2:] = rows
            samples.tofile(self.dir / "wide.raw")
            low = 8 * (width - 2)
            pins = f"ADCLK=none,D={low}-{low + 11},OBP={low + 13},PBLK={low + 14},MARK={low + 15}"
            np.testing.assert_array_equal(self.decode("wide.raw", "--sample-bytes", width, "--map", pins), wanted)

    def assert_alike_in_any_blocks(self, options, *sizes):
        wanted = self.outcome("a.raw", options, 1)
        for size in sizes:
            self.assertEqual(self.outcome("a.raw", options, 1, ADCSCOPE_BLOCK_BYTES=str(size)), wanted)
        return wanted[0]

    def test_a_pin_that_first_moves_after_the_head(self):
        rows = np.fromfile(self.synth("a.raw", "--per-clock", "--rows", 1240000, "--fault", "obp-in-blanking"), "<u2")
        rows[:1200000] |= OBP
        rows.tofile(self.dir / "a.raw")
        self.assertEqual(self.assert_alike_in_any_blocks("--map ADCLK=none", 4096)["verdict"], "fail")

    def test_data_that_leads_its_pins(self):
        rows = np.fromfile(self.synth("a.raw", "--per-clock", "--lines", 60, "--noise", 0), "<u2")
        column = np.arange(len(rows) - 8) % 780
        marks = np.where((column >= 72) & (column < 300), 0x8000, 0).astype("<u2")
        (rows[8:] & 0xFFF | rows[:-8] & 0x7000 | marks).tofile(self.dir / "a.raw")
        self.assert_alike_in_any_blocks("--map ADCLK=none --skew -8", 24, 250)
