"""extract: the cut holds the right rows, at the right times, for us and for other programs."""
import os
import re
import signal
import subprocess
import zipfile

import numpy as np

from harness import ADCSCOPE, SHARED, UNKNOWN, CommandTest, needs, needs_shared


def read_vcd(text):
    """Each variable's changes, as lists of (seconds, value); x is None."""
    head, body = text.split("$enddefinitions $end")
    names = dict(re.findall(r"\$var \w+ \d+ (\S+) (\w+)", head))
    number, unit = re.search(r"\$timescale\s+(\d+)\s*(\w?)s", head).groups()
    scale = int(number) * 1e-3 ** ["", "m", "u", "n", "p", "f"].index(unit)
    changes, now = {name: [] for name in names.values()}, 0
    for line in body.split("\n"):
        if line.startswith("#"):
            now = int(line[1:]) * scale
        elif line and line[0] != "$":
            value, key = line[1:].split() if line[0] == "b" else (line[0], line[1:])
            changes[names[key]].append((now, None if "x" in value else int(value, 2)))
    return changes


def rows_of(changes):
    """The row numbers, and the code that stands beside each."""
    rows = [(time, row) for time, row in changes["row"] if row is not None]
    at = np.searchsorted([time for time, _ in changes["code"]], [time for time, _ in rows], "right")
    codes = [changes["code"][i - 1][1] for i in at]
    return [row for _, row in rows], [UNKNOWN if code is None else code for code in codes]


class Extract(CommandTest):
    def cut(self, *args, **options):
        self.run_tool("extract", *args, "-o", "cut.vcd", **options)
        return read_vcd((self.dir / "cut.vcd").read_text())

    def test_the_vectors_give_rows_and_codes(self):
        self.synth("a.sr", "--code", "diff-gray", "--lines", 20)
        codes = self.decode("a.sr")
        self.assertEqual(codes[0], UNKNOWN)
        for args, first, count in ((["--row", 9000], 8000, 2000), ([], 0, 2000),
                                   (["--row", 3, "--rows", 200], 0, 200),
                                   (["--row", 15599, "--rows", 101], 15549, 51),
                                   (["--time", "250us", "--rows", 1], 9000, 1)):
            rows, cut_codes = rows_of(self.cut("a.sr", *args))
            self.assertEqual(rows, list(range(first, first + count)))
            self.assert_same(cut_codes, codes[first:first + count])

    def test_pins_keep_their_samples_and_times(self):
        samples = np.fromfile(self.synth("a.raw", "--lines", 12, "--fault", "runt-pulse@5000"), "<u2")
        args = "a.raw", "--rate", "200M", "--row", 5000, "--rows", 900
        changes = self.cut(*args)
        start = round(changes["D0"][0][0] * 200e6)
        self.run_tool("extract", *args, "-o", "b.sr")
        cut = np.frombuffer(zipfile.ZipFile(self.dir / "b.sr").read("logic-1-1"), "<u2")
        self.assertAlmostEqual(len(cut), 901 * 200 / 36, delta=2)
        self.assert_same(cut, samples[start:start + len(cut)])
        for name, bit in ("D3", 3), ("ADCLK", 12), ("OBP", 13), ("MARK", 15):
            self.assert_same([round(time * 200e6) for time, _ in changes[name][1:]],
                             start + 1 + np.flatnonzero(np.diff(cut >> bit & 1)))

    def test_a_cut_of_any_source_decodes_to_the_same_words(self):
        for name, making, reading in (
                ("a.raw", "", "--rate 200M"), ("b.raw", "", ""), ("a.vcd", "", ""),
                ("a.csv", "--rate 150M", ""), ("a.sr", "--rate 100M --pins +port,+cds", ""),
                ("c.raw", "--per-clock", "--map ADCLK=none"),
                ("c.vcd", "--per-clock", "--map ADCLK=none"),
                ("a.pcap", "--per-clock", "--map ADCLK=none --clock 36M --header 4 --counter 0:4:be")):
            self.synth(name, "--lines", 14, "--code", "gray", "--truth", "a.u16", *making.split())
            truth = np.fromfile(self.dir / "a.u16", "<u2")
            for out in "cut.vcd", "cut.sr":
                with self.subTest(name=name, out=out):
                    self.run_tool("extract", name, *reading.split(), "--row", 6000, "-o", out)
                    self.assert_same(self.decode(out, "--code", "gray"), truth[5000:7000])

    def test_around_centres_on_the_failure_in_a_file_or_a_pipe(self):
        data = self.synth("a.raw", "--lines", 30, "--fault", "blank-word@9000").read_bytes()
        row = self.verify("a.raw").check("preblank-code")["row"]
        for source, stdin in ("a.raw", None), ("-", data):
            for args in ["--around", "preblank-code"], ["--row", row]:
                rows, codes = rows_of(self.cut(source, *args, "--rows", 5, stdin=stdin,
                                               env={"TMPDIR": str(self.dir)}))
                self.assertEqual((rows[2], codes), (row, [128, 128, 129, 128, 128]))
        self.assertEqual(sorted(os.listdir(self.dir)), ["a.raw", "cut.vcd"])

    def test_ctrl_c_leaves_no_scratch_copy(self):
        data = self.run_tool("synth", "-o", "-", "--frames", 3).stdout
        with subprocess.Popen([ADCSCOPE, "extract", "-", "--around", "eye", "-o", "cut.vcd"],
                              cwd=self.dir, env={**os.environ, "TMPDIR": str(self.dir)},
                              stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdin.write(data)  # more than a pipe holds, so the program is under way
            process.send_signal(signal.SIGINT)
            self.assertIn(b"interrupted", process.communicate(timeout=60)[1])
        self.assertEqual((process.returncode, os.listdir(self.dir)), (2, []))

    def test_the_command_in_a_failure_works(self):
        self.synth("a.sr", "--lines", 30, "--fault", "missing-pulse@7000")
        message = self.verify("a.sr").check("clock")["message"]
        self.run_tool(*message.partition("adcscope ")[2].split())
        self.assertIn(7000, rows_of(read_vcd((self.dir / "clock.vcd").read_text()))[0])

    def test_a_gap_is_unknown(self):
        self.synth("a.pcap", "--per-clock", "--lines", 20, "--fault", "packet-lost@7000")
        args = "a.pcap --map ADCLK=none --header 4 --counter 0:4:be --around continuity".split()
        changes = self.cut(*args)
        self.assertEqual(rows_of(changes)[1].count(UNKNOWN), 700)
        self.assertEqual([value for _, value in changes["D4"]].count(None), 1)
        self.assertIn("written as low", self.run_tool("extract", *args, "-o", "cut.sr").err)

    @needs("sigrok-cli", "vcd2fst", "fst2vcd")
    def test_other_programs_read_it(self):
        def output(command):
            return subprocess.check_output(command.split(), cwd=self.dir)

        self.synth("a.sr", "--code", "diff", "--lines", 12)
        changes = self.cut("a.sr", "--rows", 1200)
        output("vcd2fst cut.vcd cut.fst")
        self.assertEqual(read_vcd(output("fst2vcd cut.fst").decode()), changes)

        self.run_tool("extract", "a.sr", "--rows", 1200, "-o", "cut.sr")
        self.run_tool("extract", "a.sr", "--rows", 1200, "-o", "split.vcd", "--split-vectors")
        stored = zipfile.ZipFile(self.dir / "cut.sr").read("logic-1-1")
        self.assertEqual(output("sigrok-cli -i cut.sr -O binary"), stored)
        table = output("sigrok-cli -I vcd:downsample=5 -i split.vcd -O csv").decode()
        self.assertIn("D11, ADCLK, OBP, PBLK, MARK, code[11]", table)
        levels = np.loadtxt(re.findall(r"^[01].*", table, re.M), int, delimiter=",")
        self.assert_same(levels[:, :16] @ (1 << np.arange(16)), np.frombuffer(stored, "<u2"))
        self.assert_same(self.decode("split.vcd", "--code", "diff"), self.decode("a.sr")[:1200])

    @needs_shared
    def test_reference_and_real_captures(self):
        for path, reading in (("reference/late-eye.sr", "--input adc"), ("reference/binary.sr", ""),
                              ("captures/vivado_csv/hs_ad_8bit_adc.csv", "--chip generic --map D=ad_data_IBUF --radix hex")):
            with self.subTest(path):
                codes = self.decode(SHARED / path, *reading.split())
                rows, cut_codes = rows_of(self.cut(SHARED / path, *reading.split(), "--row", 2500))
                self.assert_same(cut_codes, codes[1500:3500])
                self.assertEqual(rows[0], 1500)

    @needs_shared
    def test_a_start_off_the_grid_moves_no_edge(self):
        done = self.run_tool("extract", SHARED / "captures/saleae2_csv/usb_setupin.csv", "--chip",
                             "generic", "--map", "D0=Dn,ADCLK=Dp", "--rows", 300, "-o", "cut.sr")
        self.assertNotIn("rounded", done.err)

    def test_damage_matters_only_inside_the_cut(self):
        data = self.synth("a.raw.zst", "--lines", 100).read_bytes()
        (self.dir / "b.raw.zst").write_bytes(data[:len(data) // 2])
        self.assertEqual(len(rows_of(self.cut("b.raw.zst", "--row", 5000))[0]), 2000)
        self.run_tool("extract", "b.raw.zst", "--rows", 70000, "-o", "long.vcd", expect=2)
        self.assertFalse((self.dir / "long.vcd").exists())

    def test_refusals_leave_nothing_behind(self):
        before = self.synth("a.sr", "--lines", 10).read_bytes()
        self.synth("a.raw", "--lines", 10)
        for args, reason in (("a.sr", "-o FILE"), ("a.sr -o a.sr", "is an input"),
                             ("a.sr -o b.txt", ".vcd"), ("a.sr -o b.vcd --row 7800", "7,800 rows"),
                             ("a.sr -o b.vcd --time 1s", "past"), ("a.sr -o b.vcd --time -1s", "before"),
                             ("a.raw -o b.vcd --time 1us", "--rate"),
                             ("a.sr -o b.vcd --around clock", "passes"),
                             ("a.sr -o b.vcd --around serial", "skipped"),
                             ("a.sr -o b.vcd --around clok", "clock"),
                             ("a.sr -o b.vcd --row 1 --time 1us", "one of")):
            with self.subTest(args):
                self.assertIn(reason, self.run_tool("extract", *args.split(), expect=2).err)
                self.assertEqual(sorted(os.listdir(self.dir)), ["a.raw", "a.sr"])
        self.assertEqual((self.dir / "a.sr").read_bytes(), before)
