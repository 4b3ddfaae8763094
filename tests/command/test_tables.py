"""Tables and native files through the commands: real exports, and one capture in every dialect."""
import json
import struct
import subprocess
import zipfile

import numpy as np
from harness import ADCSCOPE, SHARED, UNKNOWN, CommandTest, needs, needs_shared

CAPTURES = SHARED / "captures"
NAMES = [f"D{bit}" for bit in range(12)] + ["ADCLK", "OBP", "PBLK", "MARK"]
GENERIC = ("--chip", "generic")


def bits(sample, separator=","):
    return separator.join(str(sample >> bit & 1) for bit in range(16))


def lines(header, rows, end="\n"):
    return "".join(line + end for line in [*header, *rows])


class TableTest(CommandTest):
    def write(self, name, text, encoding="utf-8"):
        (self.dir / name).write_bytes(text.encode(encoding))
        return name

    def info(self, *args):
        return json.loads(self.run_tool("info", *args, "--json", "-").out)

    def refusal(self, *args):
        return self.run_tool("decode", *args, "-o", "refused.u16", expect=2).err


@needs_shared
class RealFiles(TableTest):
    def test_every_file_opens_or_is_refused_for_a_right_reason(self):
        refused = {"not_raw_i2c_analyzer.csv": "decoded results",
                   "read-pio-registers.sr": "analog channels only",
                   "dca1000_one_frame.pcap": "--filter"}
        paths = [*CAPTURES.glob("*/*"), *CAPTURES.glob("*/*/*")]
        self.assertGreater(len(paths), 40)
        for path in paths:
            with self.subTest(path.name):
                if path.name in refused:
                    self.assertIn(refused[path.name], self.run_tool("info", path, expect=2).err)
                else:
                    self.assertTrue(self.info(path)["channels"])

    def test_the_three_forms_of_a_real_adc_give_the_same_codes(self):
        table = CAPTURES / "vivado_csv/hs_ad_8bit_adc.csv"
        wanted = [int(line.split(",")[4], 16) for line in table.read_text().splitlines()[1:]]
        self.assertEqual(len(wanted), 4096)
        self.assert_same(self.decode(table, *GENERIC), wanted)
        self.assert_same(self.decode(CAPTURES / "vivado_ila/hs_ad_8bit_adc.ila", *GENERIC), wanted)
        self.assert_same(self.decode(CAPTURES / "vcd/vivado_hs_ad_8bit_adc.vcd", *GENERIC),
                         wanted[:-1])

    def test_a_saleae_session_equals_its_csv_export(self):
        session, export = CAPTURES / "saleae_sal/ws1.sal", CAPTURES / "saleae2_csv/ws1_digital.csv"
        one, other = self.info(session), self.info(export)
        self.assertEqual(one["rate_hz"], other["rate_hz"])
        self.assertEqual(sum(channel["toggles"] for channel in other["channels"]), 80)
        for a, b in zip(one["channels"], other["channels"]):
            self.assertEqual((a["name"], a["toggles"]), (b["name"], b["toggles"]))
            self.assertAlmostEqual(a["high_share"], b["high_share"], delta=1e-9)
        for clock in range(4):
            data = [line for line in range(4) if line != clock]
            roles = f"ADCLK={clock}," + ",".join(f"D{i}={line}" for i, line in enumerate(data))
            args = (*GENERIC, "--map", roles, "--phase", 0)
            self.assert_same(self.decode(session, *args), self.decode(export, *args))

    def test_the_sigrok_exports_equal_their_session(self):
        args = (*GENERIC, "--map", "D=D0-D7,ADCLK=ALE", "--edge", "falling", "--phase", 0)
        session = CAPTURES / "sigrok/i8039_sample.sr"
        wanted, facts = self.decode(session, *args), self.info(session)
        self.assertGreater(len(set(wanted)), 30)
        for path in (CAPTURES / "sigrok_csv").iterdir():
            with self.subTest(path.name):
                self.assert_same(self.decode(path, *args), wanted)
                got = self.info(path)
                self.assertEqual((got["rate_hz"], got["samples"]), (8e6, facts["samples"]))
                self.assertEqual([(c["name"], c["toggles"], c["high_share"]) for c in got["channels"]],
                                 [(c["name"], c["toggles"], c["high_share"]) for c in facts["channels"]])

    def test_valid_picks_the_rows_of_a_real_ila(self):
        path = CAPTURES / "vivado_csv/ad7960_18bit.csv"
        rows = [line.split(",") for line in path.read_text().splitlines()[2:]]
        roles = "D=AD7960_0_data_o[17:2],VALID=AD7960_0_data_rd_rdy_o"
        self.assert_same(self.decode(path, *GENERIC, "--map", roles),
                         [int(row[4], 16) >> 2 for row in rows if row[3] == "1"])

    def test_signaltap_bits_equal_its_numbers_and_x_stays_unknown(self):
        path = CAPTURES / "signaltap_csv/z80_bus.csv"
        numbers = [int(line.split(", ")[5], 16) for line in path.read_text().splitlines()[8:]]
        self.assert_same(self.decode(path, *GENERIC, "--map", "D=cpu_addr"), [UNKNOWN, *numbers])

    def test_a_native_file_that_has_lost_a_channel_is_refused(self):
        for path, lost, cause in (("dsview_dsl/protocol_demo_v3.dsl", "L-13/0", "probe 13"),
                                  ("saleae_sal/ws1.sal", "digital-2.bin", "digital-2.bin")):
            with self.subTest(path), zipfile.ZipFile(CAPTURES / path) as whole:
                with zipfile.ZipFile(self.dir / "lacking", "w") as archive:
                    for name in sorted(set(whole.namelist()) - {lost}):
                        archive.writestr(name, whole.read(name))
                self.assertIn(cause, self.run_tool("info", "lacking", expect=2).err)

    def test_native_files_have_the_toggles_that_their_bytes_hold(self):
        folder = CAPTURES / "saleae2_bin/six_channels"
        self.assertEqual([c["toggles"] for c in self.info(folder)["channels"]],
                         [(path.stat().st_size - 44) // 8 for path in sorted(folder.iterdir())])
        self.assertEqual(self.info(folder / "digital_3.bin")["channels"][0]["name"], "Channel 3")
        path = CAPTURES / "dsview_dsl/protocol_demo_v3.dsl"
        with zipfile.ZipFile(path) as archive:
            planes = [np.unpackbits(np.frombuffer(archive.read(f"L-{probe}/0"), np.uint8),
                                    bitorder="little") for probe in range(16)]
        words = sum(plane.astype(int) << probe for probe, plane in enumerate(planes[:15]))
        self.assert_same(self.decode(path, *GENERIC, "--map", "D=0-14,ADCLK=none"), words)


class Sampled(TableTest):
    """A modelled board at 200 MS/s, saved as each analyser would."""

    def setUp(self):
        super().setUp()
        self.samples = np.fromfile(self.synth("a.raw", "--lines", 6, "--code", "gray"), "<u2")
        self.wanted = self.decode("a.raw", "--rate", "200M")
        changed = np.flatnonzero(np.diff(self.samples)) + 1
        self.changes = [(int(i), int(self.samples[i])) for i in (0, *changed)]

    def assert_reads(self, path, *args):
        self.assert_same(self.decode(path, *args), self.wanted)
        report = self.verify(path, *args)
        self.assert_healthy(report)
        self.assertAlmostEqual(report.check("clock")["measured"], 36e6, delta=2e4)

    def test_every_text_dialect(self):
        names, spaced = ",".join(NAMES), ", ".join(NAMES)
        every = list(enumerate(map(int, self.samples)))
        forms = {
            "logic2": lines([f"Time [s],{names}"],
                            (f"{i * 5e-9 - 1e-5:.9f},{bits(s)}" for i, s in self.changes)),
            "logic1": lines([f"Time[s], {spaced}"],
                            (f"{i * 5e-9 + 40:.15f}, {bits(s, ', ')}" for i, s in self.changes)),
            "dsview": lines(["; CSV, generated by DSView", "; Channels (16/16)",
                             "; Sample rate: 200 MHz", "; Sample count: 26 k", f"Time(s), {spaced}"],
                            (f"{i * 5e-9:.15g},{bits(s)}" for i, s in self.changes)),
            "waveforms": lines(["#Digilent WaveForms Logic Analyzer Acquisition",
                                "#Sample rate: 2e+08Hz", "", "Time (s)\tD\tADCLK\tOBP\tPBLK\tMARK"],
                               (f"{i * 5e-9 - 1:.7g}\th{s & 4095:03X}\t" + bits(s, "\t")[24:]
                                for i, s in every)),
            "german": lines(["Messung 3", "", "Zeit [ns];" + ";".join(NAMES).lower()],
                            (f"{i * 5},5;{bits(s, ';')}" for i, s in self.changes), "\r"),
        }
        for name, text in forms.items():
            with self.subTest(name):
                self.assert_reads(self.write(name, text))
        self.assert_reads(self.write("wide", forms["logic2"].replace(",", "\t"), "utf-16"))
        self.assert_reads(self.write("bare", lines([names], (bits(s) for _, s in every))),
                          "--rate", "200M")
        raw = lines(["#Digilent WaveForms Logic Analyzer Raw Data", "#Sample rate: 2e+08Hz", "",
                     "Time (s),Data"], (f"{i * 5e-9:.7g},{s}" for i, s in every))
        self.assert_reads(self.write("raw", raw), "--map", "D=0-11,ADCLK=12,OBP=13,PBLK=14")

    def test_a_clock_under_another_name_is_asked_for(self):
        names = ",".join(NAMES).replace("ADCLK", "pix")
        path = self.write("a.csv", lines([names], (bits(int(s)) for s in self.samples)))
        self.assertIn("--map ADCLK=", self.refusal(path))

    def test_a_coarse_analyser_raises_no_false_alarm(self):
        """At 100 MS/s a healthy clock shows 10 ns pulses, below the chip's 11 ns."""
        path = self.synth("coarse.csv", "--lines", 6, "--rate", "100M")
        self.assertEqual(self.info(path)["rate_hz"], 100e6)
        self.assertEqual(self.verify(path).status("clock"), "pass")

    @needs("sigrok-cli")
    def test_sigrok_s_own_exports_at_a_rate_whose_period_it_cuts(self):
        session = self.synth("a.sr", "--lines", 3, "--rate", "240M")
        wanted = self.decode(session)
        for flags in ("", ":time=true", ":time=true:dedup=true:label=channel"):
            with self.subTest(flags):
                subprocess.run(["sigrok-cli", "-i", session, "-O", f"csv{flags}", "-o", "a.csv"],
                               cwd=self.dir, check=True)
                self.assert_same(self.decode("a.csv"), wanted)
                self.assertEqual(self.info("a.csv")["rate_hz"], 240e6)

    def test_a_saleae_folder(self):
        (self.dir / "export").mkdir()
        for line in range(16):
            levels = self.samples >> line & 1
            times = (np.flatnonzero(np.diff(levels)) + 1) * 5e-9 + 2
            header = struct.pack("<8siiIddQ", b"<SALEAE>", 0, 0, levels[0], 2,
                                 2 + len(levels) * 5e-9, len(times))
            (self.dir / f"export/digital_{line}.bin").write_bytes(header + times.tobytes())
        roles = ("--map", "D=0-11,ADCLK=12,OBP=13,PBLK=14,MARK=15")
        self.assert_reads("export", *roles)
        cut = self.dir / "export/digital_5.bin"
        cut.write_bytes(cut.read_bytes()[:-100])
        self.assertIn("digital_5.bin: cut off", self.refusal("export", *roles))

    def test_a_dsview_file_of_many_blocks(self):
        with zipfile.ZipFile(self.dir / "a.dsl", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("header", lines(
                ["[version]", "version = 3", "[header]", f"total samples = {len(self.samples)}",
                 "samplerate = 200 MHz"], (f"probe{i + 3} = {n}" for i, n in enumerate(NAMES))))
            for line in range(16):
                plane = np.packbits(self.samples >> line & 1, bitorder="little")
                for block, part in sorted(enumerate(np.array_split(plane, 12)), key=str):
                    archive.writestr(f"L-{line + 3}/{block}", part.tobytes())
        self.assert_reads("a.dsl")


class PerClock(TableTest):
    def ila(self, samples, window):
        return self.write("ila.csv", lines(
            ["Sample in Buffer,Sample in Window,TRIGGER,top/D[11:0],top/OBP,top/PBLK[0:0]"],
            (f"{i},{i % window},0,{s & 4095:03x},{s >> 13 & 1},{s >> 14 & 1}"
             for i, s in enumerate(map(int, samples)))))

    def test_trigger_windows_are_gaps_that_differences_do_not_cross(self):
        self.synth("a.raw", "--per-clock", "--lines", 24, "--code", "diff")
        whole = self.decode("a.raw", "--map", "ADCLK=none")
        kept = np.r_[0:4096, 9000:13096]
        path = self.ila(np.fromfile(self.dir / "a.raw", "<u2")[kept], 4096)
        codes = self.decode(path)
        known = codes != UNKNOWN
        self.assertFalse(known[4096])
        self.assertGreater(known.sum(), 6500)
        self.assert_same(codes[known], whole[kept][known])
        self.assertEqual(self.verify(path).having("fail"), [])

    def test_an_early_jump_in_the_row_numbers_is_a_gap(self):
        self.synth("a.raw", "--per-clock", "--lines", 12, "--code", "diff")
        whole = self.decode("a.raw", "--map", "ADCLK=none")
        samples = np.fromfile(self.dir / "a.raw", "<u2").tolist()
        kept = np.r_[0:2000, 2040:len(samples)]
        path = self.write("a.csv", lines(["index,D,OBP,PBLK"], (
            f"{i},{samples[i] & 4095:#x},{samples[i] >> 13 & 1},{samples[i] >> 14 & 1}" for i in kept)))
        for options in (), ("--map", "ADCLK=none"), ("--row-kind", "clock"):
            with self.subTest(options):
                codes = self.decode(path, *options)
                known = codes != UNKNOWN
                self.assertFalse(known[2000])
                self.assertGreater(known.sum(), 7000)
                self.assert_same(codes[known], whole[kept][known])

    def test_our_own_per_clock_table(self):
        self.synth("a.raw", "--per-clock", "--lines", 4)
        self.synth("a.csv", "--per-clock", "--lines", 4)
        self.assert_same(self.decode("a.csv", "--map", "ADCLK=none"),
                         self.decode("a.raw", "--map", "ADCLK=none"))

    def test_one_bus_column_needs_no_map(self):
        codes = [int(code) for code in np.random.default_rng(1).integers(0, 4096, 300)]
        for header, form in (("", "{1:03x}"), ("", "{1}"), ("", "{1:012b}"), ("adc_out", "0x{1:X}"),
                             ("sample", "{1}"), (",value", "{0},{1}"), ("t_ns,code", "{0}0,{1}")):
            with self.subTest(header=header, form=form):
                path = self.write("a.txt", lines([header], map(form.format, range(300), codes)))
                self.assert_same(self.decode(path, "--code", "binary", "--invert", "none"), codes)

    def test_a_radix_row_that_is_mostly_hex_is_no_damaged_row(self):
        words = [row * 37 % 4096 for row in range(200)]
        for probes in range(5):
            header = ["Sample in Buffer,Sample in Window,TRIGGER,adc[11:0]"
                      + "".join(f",p{probe}" for probe in range(probes)),
                      "Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX" + ",HEX" * probes]
            rows = (f"{row},{row},0,{word:03x}" + ",1" * probes for row, word in enumerate(words))
            self.assert_same(self.decode(self.write("a.csv", lines(header, rows)), *GENERIC), words)

    def test_valid_in_every_other_row_is_no_clock(self):
        words = [row * 37 % 4096 for row in range(200)]
        rows = (f"{word:#x},1\n0x555,0" for word in words)
        self.assert_same(self.decode(self.write("a.csv", lines(["D,valid"], rows)), *GENERIC), words)

    def test_an_open_radix_is_asked_for_and_taken_from_a_setup_file(self):
        path = self.write("a.txt", "10\n11\n12\n")
        self.assertRegex(self.refusal(path, *GENERIC), "a.txt: line 1: '10'.*--radix")
        self.assert_same(self.decode(path, *GENERIC, "--radix", "dec"), [10, 11, 12])
        self.write("a.txt.ini", "radix = HEX\n")
        self.assert_same(self.decode(path, *GENERIC), [16, 17, 18])

    def test_a_value_is_cut_only_where_its_width_is_stated(self):
        path = self.write("a.txt", "0x0FF\n0x1FF\n")
        self.assertRegex(self.refusal(path, *GENERIC, "--bits", 8), "line 2: '0x1FF'.*--bits")
        self.assert_same(self.decode(path, *GENERIC, "--bits", 8, "--columns", "D[8:0]"), [255, 255])

    def test_signed_values_are_twos_complement(self):
        args = (*GENERIC, "--bits", 8)
        self.assert_same(self.decode(self.write("a.txt", "-128\n-1\n127\n"), *args), [128, 255, 127])
        self.assertIn("does not fit", self.refusal(self.write("a.txt", "-1\n128\n"), *args))
        self.assertIn("does not fit", self.refusal(self.write("a.txt", "5\n-129\n"), *args))

    def test_columns_that_are_not_used_may_hold_anything(self):
        path = self.write("a.csv", 'D[3:0],state[7:0],note\n0x1,10,"a, b"\n0x2,IDLE\n0x3,11,c\n')
        self.assert_same(self.decode(path, *GENERIC, "--map", "D=D"), [1, 2, 3])


class AsFound(TableTest):
    WORDS = [row * 37 % 1024 for row in range(300)]

    def test_a_pin_that_cannot_be_read_is_not_left_out_in_silence(self):
        for name, cell, cause, *options in (
                ("OBP", "yes", "'yes' in line 2 is neither"), ("D3", "on", "column 'D3'"),
                ("VALID", "", "all empty"),
                ("CH1", "3.28", "analog", "--map", "ADCLK=CH1"),
                ("D[11:0]", '"1,234"', "line 2 could have a thousands separator")):
            others = ["a", "b"] if "[" in name else ["D0", "D1"]
            path = self.write("a.csv", lines([",".join([*others, name])],
                                             (f"{n & 1},{n >> 3 & 1},{cell}" for n in self.WORDS)))
            self.assertIn(cause, self.refusal(path, *GENERIC, *options))

    def test_a_slice_means_the_same_in_a_table_as_in_a_vcd(self):
        for declared, chosen in ("0:11", "0:9"), ("9:-2", "9:0"), ("-1:10", "-1:8"):
            self.write("a.csv", lines([f"q[{declared}]"], (f"{n << 2 | 1:#x}" for n in self.WORDS)))
            self.write("a.vcd", lines([f"$var reg 12 ! q [{declared}] $end $enddefinitions $end"],
                                      (f"#{i} b{n:b}01 !" for i, n in enumerate(self.WORDS))))
            for path in "a.csv", "a.vcd":
                self.assert_same(self.decode(path, *GENERIC, "--map", f"D=q[{chosen}],ADCLK=none"),
                                 self.WORDS)

    def test_what_decode_writes_is_read_back(self):
        for name in "a.sr", "a.raw":
            self.synth(name, "--lines", 6, "--code", "diff")
            codes = self.decode(name)
            self.assertIn(UNKNOWN, codes)
            self.run_tool("decode", name, "-o", "own.csv")
            self.assert_same(self.decode("own.csv", *GENERIC, "--bits", 12, "--map", "D=code"), codes)

    def test_a_loggers_uneven_times_are_not_taken_for_clocks(self):
        rows = (f"{(100 * i + n % 17) * 1e-6:.6f},{n}" for i, n in enumerate(self.WORDS))
        args = (self.write("a.csv", lines(["time_s,D"], rows)), *GENERIC, "--map", "ADCLK=none")
        self.assertIn("--row-kind clock", self.refusal(*args))
        self.assert_same(self.decode(*args, "--row-kind", "clock"), self.WORDS)

    def test_the_last_change_of_a_list_with_no_clock_is_a_row(self):
        words = [5, 5, 9, 7, 7, 7, 3]
        changes = [(100 * i, n) for i, n in enumerate(words) if not i or n != words[i - 1]]
        self.write("a.csv", lines(["time_ns,D"], (f"{t},{n}" for t, n in changes)))
        self.write("a.vcd", lines(["$timescale 1ns $end $var reg 4 ! D $end $enddefinitions $end"],
                                  (f"#{t} b{n:b} !" for t, n in changes)))
        for path in "a.csv", "a.vcd":
            self.assert_same(self.decode(path, *GENERIC, "--map", "ADCLK=none", "--clock", "10M"), words)

    def test_a_failed_reading_beyond_the_head_is_no_full_scale_code(self):
        path = self.write("a.txt", lines([], map(str, self.WORDS * 120 + [-1, 5])))
        self.assertRegex(self.refusal(path, *GENERIC, "--bits", 10), "line 36001: '-1'.*negative")

    def test_a_saleae_channel_with_no_chunks_spoils_no_other(self):
        (self.dir / "export").mkdir()
        start = b"<SALEAE>" + struct.pack("<ii", 1, 0)
        (self.dir / "export/digital_0.bin").write_bytes(start + bytes(8))
        self.assertIn("holds no data", self.run_tool("info", "export", expect=2).err)
        (self.dir / "export/digital_1.bin").write_bytes(
            start + struct.pack("<QI3dQ2d", 1, 0, 1e6, 0, 9e-6, 2, 2e-6, 5e-6))
        self.assertEqual([line["toggles"] for line in self.info("export")["channels"]], [0, 2])


class Limits(TableTest):
    def test_a_tail_of_zero_bytes_is_damage(self):
        texts = {"a.csv": "D[11:0]\n" + "0a1\n" * 2000,
                 "a.vcd": "$var reg 12 ! D $end $enddefinitions $end\n" + "#0 b1 !\n" * 1000}
        for name, text in texts.items():
            for tail in 20, 3 << 20:
                path = self.write(name, text + "\0" * tail)
                self.assertRegex(self.refusal(path, *GENERIC, "--map", "ADCLK=none"),
                                 r"line \d+.*zero bytes")

    def test_the_limits_of_the_head_and_of_a_picture_are_named(self):
        for above in "# a\n" * 40000, ("# " + "a b " * 50 + "\n") * 11000:
            self.assertIn("limit of 32,768 lines", self.refusal(self.write("a.txt", above + "0x1\n")))
        done = self.run_tool("decode", "-", *GENERIC, "--map", "ADCLK=none", "--sample-bytes", 1,
                             "--bits", 8, "--width", 5000, "--height", 4000, "-o", "a.pgm",
                             stdin=bytes(20000000), expect=2)
        self.assertIn("limited to 16,777,216 pixels", done.err)

    def test_a_hole_of_zero_bytes_is_damage(self):
        text = "D[11:0]\n" + "".join(f"{0xA00 + i % 251:03x}\n" for i in range(5000))
        for first, end, saying in (8192, 12287, "line 2048 ends in .* zero bytes"), (402, 2403, "it is damaged"):
            self.assertRegex(self.refusal(self.write("a.csv", text[:first] + "\0" * (end - first) + text[end:])), saying)

    def test_a_damaged_first_word_is_not_taken_for_a_heading(self):
        words = self.write("a.txt", "0g1 0a2 0a3 0a4\n" + "0a1 0a2 0a3 0a4\n" * 100)
        self.assertIn("0g1", self.refusal(words, "--word-list"))

    def test_a_long_idle_stretch_costs_nothing(self):
        rows = [f"{86400 * (i // 20) + i * 1e-8:.9f},{i % 2},{i // 2 % 2}" for i in range(40)]
        path = self.write("a.csv", lines(["Time [s],ADCLK,D0"], rows))
        self.assertEqual(len(self.decode(path, *GENERIC, timeout=20)), 20)

    def test_an_endless_line_is_refused_at_the_limit(self):
        with subprocess.Popen([ADCSCOPE, "info", "-"], stdin=subprocess.PIPE, bufsize=0,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as tool:
            with self.assertRaises(BrokenPipeError):
                tool.stdin.write(b"a,b\n" + b"0,1\n1,0\n" * 1000)
                for _ in range(400):
                    tool.stdin.write(b"0," * 32768)
            self.assertIn(b"line 2002 is longer than the limit", tool.stderr.read())

    def test_a_stalled_pipe_ends_with_its_whole_rows(self):
        with subprocess.Popen([ADCSCOPE, "info", "-", "--duration", "1s", "--json", "-"],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as tool:
            tool.stdin.write(b"0x0a1\n" * 100 + b"0x0")
            self.assertEqual(json.load(tool.stdout)["samples"], 100)
            self.assertEqual(tool.wait(), 0)
