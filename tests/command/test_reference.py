"""Captures that this project did not make: the reference set, real buses, and a simulator's dump."""
import csv
import re
import subprocess

import numpy as np

from harness import SHARED, CommandTest, needs, needs_shared

REFERENCE = SHARED / "reference"
SIGROK = SHARED / "captures" / "sigrok"


@needs_shared
class Reference(CommandTest):
    def cases(self):
        with open(REFERENCE / "EXPECTED.tsv") as table:
            return [(REFERENCE / row["file"], row["options"].split(), row["expected"])
                    for row in csv.DictReader(table, delimiter="\t")]

    @needs("zstd")
    def test_every_capture_decodes_bit_for_bit(self):
        for path, options, _ in self.cases():
            with self.subTest(path.name):
                answer = REFERENCE / (path.name.split(".")[0] + ".codes.u16.zst")
                wanted = np.frombuffer(subprocess.check_output(["zstd", "-dc", answer]), "<u2")
                self.assert_same(self.decode(path, *options), wanted)

    def test_every_capture_gets_its_verdict(self):
        for path, options, expected in self.cases():
            with self.subTest(path.name):
                report = self.verify(path, *options)
                if expected == "pass":
                    self.assert_healthy(report)
                    for name in "pipeline-delay", "clamp-level", "preblank-code", "output-code":
                        self.assertEqual(report.status(name), "pass", name)
                    continue
                name, status, figure = re.fullmatch(r"(\S+) (\w+) \((\d+)\)", expected).groups()
                self.assertEqual(report.having("fail", "warn"), [name] if status == "fail" else [])
                self.assertEqual(report.status(name), status)
                self.assertAlmostEqual(report.check(name)["measured"], int(figure), delta=0.5)
                self.assertEqual(report.exit, int(status == "fail"))

    def test_no_option_is_needed(self):
        for name in "binary.sr", "diff-gray.sr", "late-eye.sr":
            self.assert_healthy(self.verify(REFERENCE / name))
        self.assertEqual(self.verify(REFERENCE / "high-black.sr").having("fail"), ["clamp-level"])
        report = self.verify(REFERENCE / "wrong-blank.sr")
        self.assertEqual(report.having("fail"), ["preblank-code"])
        self.assertIn("10-bit", report.check("preblank-code")["message"])
        # Eleven clocks is right for ADCIN, and nothing here says which input is in use.
        self.assertEqual(self.verify(REFERENCE / "short-pipeline.sr").having("warn"), ["pipeline-delay"])


@needs_shared
@needs("sigrok-cli")
class RealBuses(CommandTest):
    def sigrok_words(self, path, clock, edge, lines):
        pins = ":".join(f"d{i}={name}" for i, name in enumerate(lines))
        text = subprocess.run(
            ["sigrok-cli", "-i", path, "-P", f"parallel:clk={clock}:{pins}:clock_edge={edge}",
             "-A", "parallel=items"], capture_output=True, text=True).stdout
        return np.array([int(line.split()[-1], 16) for line in text.splitlines()])

    def compare(self, name, clock, edge, stem, numbers, *options):
        lines = [f"{stem}{number}" for number in numbers]
        wanted = sum(self.sigrok_words(SIGROK / name, clock, edge, lines[low:low + 8]) << low
                     for low in range(0, len(lines), 8))
        ours = self.decode(SIGROK / name, "--chip", "generic", "--edge", edge,
                           "--map", f"D={stem},ADCLK={clock}", *options)
        self.assertGreater(len(wanted), 50)
        self.assert_same(ours[:-1], wanted)  # sigrok leaves out the last word

    def test_z80(self):
        for options in (), ("--phase", "0"):
            self.compare("kc85-20mhz.sr", "CLK", "falling", "A", range(16), *options)
            self.compare("kc85-20mhz.sr", "/RD", "rising", "D", range(8), *options)
            self.compare("kc85-20mhz.sr", "CLK", "rising", "D", range(8), *options)
        # Once, A0 has moved by the sample that shows this edge: the eye lies before it.
        self.compare("kc85-20mhz.sr", "CLK", "rising", "A", range(16), "--phase", "0")

    def test_mcs48(self):
        for options in (), ("--phase", "0"):
            self.compare("i8039_sample.sr", "ALE", "falling", "D", range(8), *options)
            self.compare("i8039_sample.sr", "ALE", "falling", "A", range(8, 13), *options)
        self.compare("i8039_sample.sr", "PSEN", "rising", "D", range(8), "--phase", "0")

    def test_a_processor_bus_raises_no_failure(self):
        for name, pins in ("kc85-20mhz.sr", "D=A,ADCLK=CLK"), ("i8039_sample.sr", "D=D,ADCLK=!ALE"):
            self.assertEqual(self.verify(SIGROK / name, "--chip", "generic", "--map", pins).having("fail"), [])


TESTBENCH = """`timescale 1ns/1ps
module tb;
  reg ADCLK = 0, OBP = 1, PBLK = 1, MARK = 0;
  reg [11:0] D, analog = 0, stage [0:11];
  reg [13:0] blanks = 0;
  integer n = 0, i, seed = 1, out;
  wire [11:0] x = |blanks[11:1] ? 12'd128 : stage[11];
  initial begin $dumpfile("sim.vcd"); $dumpvars(1, tb); out = $fopen("words.txt"); end
  always #14 ADCLK = !ADCLK;
  always @(posedge ADCLK) begin
    $fdisplay(out, "%0d", ^D === 1'bx ? 65535 : D);
    n <= n + 1;
    PBLK <= #CONTROL n % 200 >= 30;
    OBP <= #CONTROL !(n % 200 >= 44 && n % 200 < 52);
    MARK <= #CONTROL n % 200 >= 120 && n % 200 < 150;
    analog <= #CONTROL (n % 200 < 80 ? 128 : 700 + n % 200) + $random(seed) % 4
              + (n % 200 >= 120 && n % 200 < 150 ? 1500 : 0);
    stage[0] <= analog;
    for (i = 1; i < 12; i = i + 1) stage[i] <= stage[i - 1];
    blanks <= {blanks[12:0], !PBLK};
    D <= #DATA x;
    if (n == 4000) $finish;
  end
endmodule
"""


@needs("iverilog", "vvp")
class Simulation(CommandTest):
    def test_icarus_dump_with_and_without_delays(self):
        for data_ns, control_ns in (16, 10), (0, 0):
            with self.subTest(data_ns=data_ns):
                source = TESTBENCH.replace("DATA", str(data_ns)).replace("CONTROL", str(control_ns))
                (self.dir / "tb.v").write_text(source)
                subprocess.run("iverilog -o tb tb.v && vvp -n tb", shell=True, check=True,
                               cwd=self.dir, capture_output=True)
                self.assert_same(self.decode("sim.vcd"), np.loadtxt(self.dir / "words.txt"))
                report = self.verify("sim.vcd")
                self.assert_healthy(report)
                self.assertEqual(report.check("pipeline-delay")["measured"], 12)
                self.assertEqual(report.status("preblank-code"), "pass")
                self.assertEqual(report["unknown_rows"], 4)  # x until the first blanking
