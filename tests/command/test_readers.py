"""Raw samples, sigrok sessions and VCD, as other tools write them and as they get damaged."""
import gzip
import json
import lzma
import os
import random
import re
import struct
import subprocess
import threading
import zipfile

import numpy as np
from harness import ADCSCOPE, SHARED, UNKNOWN, CommandTest, needs, needs_shared

MODEL = ("--code", "diff-gray", "--lines", "40")
GENERIC = ("--chip", "generic")

TESTBENCH = """
`timescale 1ns / 1ps
module adc(input adclk, output reg [11:0] d, output [0:11] reversed_range);
    integer n = 0;
    real volts = 0.5;
    assign reversed_range = d;
    always @(posedge adclk) begin
        d <= #9.25 n == 50 ? 12'bz : n * 37;
        volts <= volts + 0.125;
        n <= n + 1;
    end
endmodule

module tb;
    reg adclk = 0;
    wire [11:0] d;
    always #13.889 adclk = ~adclk;
    adc dut(.adclk(adclk), .d(d));
    initial begin
        $dumpfile("bench.vcd");
        $dumpvars;
        repeat (400) @(negedge adclk);
        $finish;
    end
endmodule
"""


class ReaderTest(CommandTest):
    def other_tool(self, *args):
        return subprocess.run(args, cwd=self.dir, check=True, capture_output=True).stdout

    def refusal(self, name, content):
        (self.dir / name).write_bytes(content)
        done = self.run_tool("verify", name, expect=2)
        self.assertIn(name, done.out + done.err)
        return done.out + done.err


class Containers(ReaderTest):
    def setUp(self):
        super().setUp()
        self.raw = self.synth("a.raw", *MODEL).read_bytes()
        self.codes = self.decode("a.raw")
        self.assertGreater(np.count_nonzero(self.codes != UNKNOWN), 20000)

    def test_every_format_gives_the_same_codes_from_a_file_or_a_pipe(self):
        for name in "a.raw.zst", "a.sr", "a.vcd", "a.vcd.zst":
            with self.subTest(name):
                content = self.synth(name, *MODEL).read_bytes()
                (self.dir / "misnamed.csv").write_bytes(content)
                self.assert_same(self.decode("misnamed.csv"), self.codes)
                self.assert_same(self.decode("-", stdin=content), self.codes)

    def test_fifo_is_read_when_its_writer_comes_late(self):
        fifo = self.dir / "fifo"
        os.mkfifo(fifo)
        writer = threading.Timer(0.3, fifo.write_bytes, [self.raw])
        writer.daemon = True
        writer.start()
        self.assert_same(self.decode("fifo"), self.codes)

    def test_other_sample_sizes_and_byte_orders(self):
        words = np.frombuffer(self.raw, "<u2").astype("<u8").view("u1").reshape(-1, 8)
        for size, order in (2, "be"), (3, "le"), (5, "be"), (8, "le"):
            with self.subTest(size=size, order=order):
                content = words[:, :size][:, ::-1 if order == "be" else 1].tobytes()
                codes = self.decode("-", "--sample-bytes", size, "--byte-order", order, stdin=content)
                self.assert_same(codes, self.codes)

    @needs("sigrok-cli")
    def test_what_sigrok_converts(self):
        self.synth("a.sr", *MODEL)
        self.other_tool("sigrok-cli", "-i", "a.sr", "-o", "saved.sr")
        self.assert_same(self.decode("saved.sr"), self.codes)
        for args in (("-i", "a.sr", "-O", "vcd"),
                     ("-i", "a.raw", "-I", "binary:numchannels=16:samplerate=200000000", "-O", "binary")):
            with self.subTest(args):
                content = self.other_tool("sigrok-cli", *args)
                self.assert_same(self.decode("-", stdin=content), self.codes)

    @needs("vcd2fst", "fst2vcd")
    def test_fst_is_refused_with_a_conversion_that_works(self):
        self.synth("a.vcd", *MODEL)
        for options in (), ("--compress",):
            self.other_tool("vcd2fst", *options, "a.vcd", "a.fst")
            self.assertIn("fst2vcd", self.refusal("b.fst", (self.dir / "a.fst").read_bytes()))
        self.assert_same(self.decode("-", stdin=self.other_tool("fst2vcd", "a.fst")), self.codes)

    def test_cut_file_is_an_error_that_reports_what_was_read(self):
        for name in "a.raw", "a.raw.zst", "a.sr", "a.vcd":
            with self.subTest(name):
                content = self.synth(name, *MODEL).read_bytes()
                end = len(content) * 3 // 4 | 1
                if name == "a.vcd":
                    end = content.index(b"#", end) + 3
                (self.dir / name).write_bytes(content[:end])
                report = self.verify(name, expect=2)
                self.assertEqual(report["verdict"], "error")
                self.assertIn("cut off", json.dumps(report))
                self.assertGreater(report["rows"], len(self.codes) // 3)

    def test_a_last_chunk_whose_name_is_damaged_in_the_directory_is_missed(self):
        half = len(self.raw) // 4 * 2
        with zipfile.ZipFile(self.synth("a.sr", *MODEL)) as whole:
            with zipfile.ZipFile(self.dir / "b.sr", "w") as archive:
                archive.writestr("metadata", whole.read("metadata"))
                archive.writestr("logic-1-1", self.raw[:half])
                archive.writestr("logic-1-2", self.raw[half:])
                archive.writestr("notes.txt", "a member of no meaning does no harm")
        self.assert_same(self.decode("b.sr"), self.codes)
        before, _, after = (self.dir / "b.sr").read_bytes().rpartition(b"logic-1-2")
        self.assertIn("lost chunk logic-1-2", " ".join(
            self.refusal("c.sr", before + b"lo\xe7ic-1-2" + after).split()))

    def test_duration_ends_a_pipe_that_has_gone_quiet_inside_a_sample(self):
        command = [ADCSCOPE, "verify", "-", "--duration", "3s", "--json", "-"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
            tool.stdin.write(self.raw + b"\0")
            tool.stdin.flush()
            report = json.load(tool.stdout)["captures"][0]
        self.assertEqual((report["verdict"], report["rows"]), ("pass", len(self.codes)))


class SigrokPipe(ReaderTest):
    """What sigrok-cli -O binary prints among its samples."""

    WORDS = (np.arange(3000) * 37 % 4096).astype("<u2")
    BUS = (*GENERIC, "--map", "ADCLK=none")

    def test_its_lines_are_no_samples(self):
        first, second = self.WORDS[:1001].tobytes(), self.WORDS[1001:].tobytes()
        readings = "A0: -160.0 mV DC\nCH2: 3.3 V\nA1: 12 \u00b5V AC RMS\n".encode()
        for data in (b"META samplerate: 8000000\nFRAME-BEGIN\n" + first + second + b"FRAME-END\n",
                     b"FRAME-BEGIN\r\n" + first + second, first + readings + second + readings,
                     b"FRAME-BEGIN\n" + first + b"FRAME-END\nFRAME-BEGIN\n" + second):
            self.assert_same(self.decode("-", *self.BUS, stdin=data), self.WORDS)

    def test_lines_that_cannot_be_cut_out_are_explained(self):
        for text, cause in ((b"vin: 1.0 V DC\n", "analog channel"),
                            (b"\1FRAME-END\n", "--sample-bytes")):
            done = self.run_tool("decode", "-", *self.BUS, "-o", "x.u16", expect=2,
                                 stdin=self.WORDS.tobytes() + text)
            self.assertIn(cause, done.err)

    @needs("sigrok-cli")
    def test_the_demo_device_with_and_without_analog_channels(self):
        def capture(channels):
            command = ["sigrok-cli", "-d", "demo", "--samples", "9000", "-O", "binary", "-C", channels]
            data = subprocess.run(command, capture_output=True, check=True).stdout
            return self.decode("-", *self.BUS, "--sample-bytes", 1, "--bits", 8, stdin=data)

        logic = "D0,D1,D2,D3,D4,D5,D6,D7"
        self.assert_same(capture(logic + ",A0,A3"), capture(logic))


class Refusals(ReaderTest):
    def test_files_of_other_instruments_and_pointers(self):
        noise = np.random.default_rng(1).integers(100, 110, 4000, "<u2").tobytes()
        changes = [b"".join(struct.pack("<q" + word, 7 * n - 20, n * 5 % 16) for n in range(300))
                   for word in "BHIQ"]
        pointer = b"version https://git-lfs.github.com/spec/v1\noid sha256:1f\nsize 90\n"
        for name, data, cause, *options in (
                ("a.bin", b":WFMP:NR_P 2000;:CURV #44000" + noise, "Tektronix"),
                ("a.bin", b"\x0f\x0f:WFM#003" + noise, "Tektronix"),
                ("a.bin", b"AG10" + struct.pack("<5I", 8164, 1, 140, 1, 1) + noise, "Keysight"),
                ("a.bin", b"#9000008346WAVEDESC" + noise, "LeCroy"),
                ("a.wfm", noise, "oscilloscope"),
                *(("a.bin", data, "Logic 1") for data in changes),
                ("a.raw.zst", pointer, "git lfs pull"),
                ("a.raw", pointer, "git lfs pull", "--format", "raw"),
                ("a.zst", struct.pack("<II", 0x184D2A53, 2**32 - 1) + noise, "zstd frame")):
            (self.dir / name).write_bytes(data)
            self.assertIn(cause, self.run_tool("info", name, *options, expect=2).err)

    def test_samples_that_spell_utf_16_are_told_by_their_name(self):
        words = np.random.default_rng(2).integers(128, 4096, 3000, "<u2")
        words[::40], words[3::7] = 10, 32
        words.tofile(self.dir / "a.raw")
        self.assert_same(self.decode("a.raw", *GENERIC, "--map", "ADCLK=none"), words)

    def test_a_long_skippable_frame_is_skipped(self):
        packed = self.synth("model.raw.zst", *MODEL).read_bytes()
        data = struct.pack("<II", 0x184D2A50, 5 << 20) + bytes(5 << 20) + packed
        self.assert_same(self.decode("-", stdin=data), self.decode("model.raw.zst"))

    def test_a_lack_of_descriptors_is_no_damage(self):
        self.synth("model.sr", *MODEL)
        errors = [subprocess.run(["sh", "-c", f'ulimit -n {limit}; exec "$0" info model.sr', ADCSCOPE],
                                 cwd=self.dir, capture_output=True, text=True).stderr
                  for limit in range(4, 9)]
        self.assertIn("Too many open files", "".join(errors))
        self.assertNotRegex("".join(errors), "damaged|cut off")

    def test_file_that_is_no_capture_is_named_for_what_it_is(self):
        with zipfile.ZipFile(self.dir / "made.zip", "w") as archive:
            archive.writestr("notes.txt", "nothing here")
        samples = bytes(range(256)) * 40
        for name, content, cause in (
                ("none.raw", b"", "empty"),
                ("a.raw.gz", gzip.compress(samples), "gzip -dc"),
                ("a.raw.xz", lzma.compress(samples), "xz -dc"),
                ("a.sr", (self.dir / "made.zip").read_bytes(), "zip archive"),
                ("b.sr", random.Random(1).randbytes(9000), "damaged"),
                ("a.bin", b"\x7fELF\2\1\1" + samples, "ELF")):
            with self.subTest(name):
                self.assertIn(cause, self.refusal(name, content))

    def test_a_list_of_single_digits_is_told_from_samples_by_its_name(self):
        digits = random.Random(1).choices(range(3, 7), k=500)
        for name in "a.txt", "a.raw":
            (self.dir / name).write_text("".join(f"{digit}\n" for digit in digits))
        self.assert_same(self.decode("a.txt", *GENERIC), digits)
        self.assert_same(self.decode("a.raw", *GENERIC, "--map", "ADCLK=none"),
                         [0xA30 + digit for digit in digits])

    def test_prose_is_never_judged_as_samples(self):
        prose = "Die Prüfung der Platine ist abgeschlossen.\nAlle Leitungen wurden gemessen.\n" * 60
        for encoding in "utf-8", "cp1252", "utf-16", "utf-16-be", "utf-32-le":
            with self.subTest(encoding):
                self.refusal("notes.raw", prose.encode(encoding))
                self.run_tool("info", "notes.raw", expect=2)


class Locales(ReaderTest):
    @needs("localedef")
    def test_names_are_matched_in_a_turkish_locale(self):
        made = subprocess.run(["localedef", "-i", "tr_TR", "-f", "ISO-8859-9", self.dir / "tr"],
                              capture_output=True)
        if made.returncode:
            self.skipTest("the sources of tr_TR are not installed")
        turkish = {"LOCPATH": str(self.dir), "LC_ALL": "tr"}
        (self.dir / "a.csv").write_text("D,valid\n0x5,1\n0x6,0\n0x7,1\n")
        self.assert_same(self.decode("a.csv", *GENERIC, env=turkish), [5, 7])
        (self.dir / "folder").mkdir()
        self.synth("folder/model.sr", *MODEL)
        (self.dir / "folder/A.BIN").write_bytes(bytes(999))
        self.run_tool("verify", "folder", env=turkish, expect=2)


class Simulation(ReaderTest):
    @needs("iverilog", "vvp")
    def test_icarus_verilog(self):
        (self.dir / "bench.v").write_text(TESTBENCH)
        self.other_tool("iverilog", "-o", "bench", "bench.v")
        self.other_tool("vvp", "bench")
        launched = np.arange(400) * 37 % 4096
        launched[50] = UNKNOWN
        for bus in "tb.d", "reversed_range":
            with self.subTest(bus):
                codes = self.decode("bench.vcd", *GENERIC, "--bits", 12, "--phase", -1,
                                    "--map", f"D={bus},ADCLK=tb.adclk")
                self.assertGreaterEqual(len(codes), 399)
                self.assert_same(codes, np.append(UNKNOWN, launched)[:len(codes)])


@needs_shared
class RealFiles(ReaderTest):
    def test_every_session_gives_the_bits_in_its_zip(self):
        paths = sorted((SHARED / "captures/sigrok").glob("*.sr"))
        self.assertGreater(len(paths), 10)
        for path in paths:
            with self.subTest(path.name), zipfile.ZipFile(path) as archive:
                metadata = archive.read("metadata").decode()
                if "unitsize" not in metadata:
                    self.assertIn("analog", self.refusal(path.name, path.read_bytes()))
                    continue
                size = int(re.search(r"unitsize *= *(\d)", metadata)[1])
                chunks = sorted((name for name in archive.namelist() if name.startswith("logic")),
                                key=lambda name: (len(name), name))
                samples = np.frombuffer(b"".join(map(archive.read, chunks)), "u1").reshape(-1, size)
                probes = {int(number) - 1: name.strip() for number, name
                          in re.findall(r"^probe(\d+) *=(.*)", metadata, re.M)}
                bits = [bit for bit in probes if bit < 8 * size][-12:]
                wanted = sum((samples[:, bit // 8] >> bit % 8 & 1).astype("u2") << line
                             for line, bit in enumerate(bits))
                pins = ",".join(f"D{line}={probes[bit]}" for line, bit in enumerate(bits))
                codes = self.decode(path, *GENERIC, "--bits", len(bits), "--map", pins + ",ADCLK=none")
                self.assert_same(codes, wanted)

    def test_every_vcd_is_read_to_its_end(self):
        paths = sorted((SHARED / "captures/vcd").glob("*.vcd"))
        self.assertGreater(len(paths), 5)
        for path in paths:
            with self.subTest(path.name):
                self.assertIn("vcd", self.run_tool("info", path).out.replace(path.name, "").lower())

    def test_sigroks_vcd_equals_its_session(self):
        options = (*GENERIC, "--bits", 8, "--map", "D=D,ADCLK=CLK", "--phase", 0)
        codes = self.decode(SHARED / "captures/vcd/sigrok_z80.vcd", *options)
        self.assertGreater(len(set(codes)), 10)
        self.assert_same(codes, self.decode(SHARED / "captures/sigrok/kc85-20mhz.sr", *options))

    def test_vivados_vcd_equals_its_csv_up_to_the_last_change(self):
        rows = (SHARED / "captures/vivado_csv/hs_ad_8bit_adc.csv").read_text().splitlines()[1:]
        codes = self.decode(SHARED / "captures/vcd/vivado_hs_ad_8bit_adc.vcd", *GENERIC, "--bits", 8)
        self.assert_same(codes, [int(row.split(",")[-1], 16) for row in rows[:4095]])
