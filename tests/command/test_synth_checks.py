"""The model against the checks: each fault fails its check, and no healthy variant raises alarm."""
import itertools

import numpy as np

from harness import UNKNOWN, CommandTest

ADC = "--bits 10 --pipeline 4 --clamp 32"
CHIPS = {
    "hd49338": ("", "port,cds,oeb,vd"),
    "hd49323": ("--clamp 40",  "port,cds,oeb,vd"),
    "ha118144": (ADC, "port,cds,tied"),
    "an2108": (ADC, "port,cds"),
    "cxa2096": ("--bits 10 --pipeline 4 --offset-volts 0", "cds,oeb,clpdm"),
    "generic": ("--bits 14 --pipeline 7 --clamp 400 --blank-code 0", "port,cds,oeb"),
}
RAMP = "--scene ramp --overdrive --per-clock --rows 4M", "--stimulus ramp"
# What a fault needs to be seen: options for synth, and for verify.
SETTINGS = {"missing-code": RAMP, "dnl": RAMP, "pipeline": ("--lines 40", "--input cds"),
            "blank-code": ("--lines 40", "--clamp 128"),
            "obp-near-edge": ("--lines 20 --rate 500M", "--rate 500M"),
            "power-on-order": ("", ""), "power-on-wait": ("", "")}
# Faults that do no harm to the data: the status, and a word that the message must have.
HARMLESS = {"write-in-video": ("warn", "video"), "packet-reordered": ("pass", "order"),
            "packet-repeated": ("pass", "repeat")}


class ModelTest(CommandTest):
    def judge(self, making, reading="", name="a.raw"):
        """Makes a capture and verifies it, with the options that synth says it needs."""
        said = self.run_tool("synth", "-o", name, "--truth", "a.u16", *making.split()).err
        advice = said.partition("read it with")[2] or ("--rate 200M" if name == "a.raw" else "")
        self.reading = [name, *advice.split(), *reading.split()]
        return self.verify(*self.reading)

    def assert_clean(self, making, reading="", name="a.raw", known_share=0.9):
        with self.subTest(making, name=name):
            if not any(word in making for word in ("--lines", "--rows", "--frames", "--power-on")):
                making += " --lines 20"
            self.assert_healthy(self.judge(making, reading, name))
            codes, truth = self.decode(*self.reading), np.fromfile(self.dir / "a.u16", "<u2")
            self.assertEqual(len(codes), len(truth))
            known = codes != UNKNOWN
            self.assertGreater(known.mean(), known_share)
            self.assert_same(codes[known], truth[known])


class Faults(ModelTest):
    def faults(self):
        rows = [line.split() for line in self.run_tool("synth", "--list-faults").out.splitlines()[1:]]
        return {row[0].split("=")[0].split("@")[0]: row[1] for row in rows}

    def test_every_check_has_a_fault(self):
        self.assertEqual(set(self.faults().values()),
                         {check["id"] for check in self.judge("--lines 9")["checks"]})

    def test_every_fault_fails_its_check(self):
        for fault, check in self.faults().items():
            with self.subTest(fault):
                making, reading = SETTINGS.get(fault, ("--lines 60", ""))
                name = "a.pcap" if check == "continuity" else "a.raw"
                report = self.judge(f"--fault {fault} {making}", reading, name)
                status, word = HARMLESS.get(fault, ("fail", ""))
                self.assertEqual(report.status(check), status, report.check(check))
                self.assertIn(word, report.check(check)["message"])
                self.assertEqual(report.exit, int(status == "fail"))

    def test_the_other_chips_fail_too(self):
        checks = self.faults()
        common = "pipeline clamp-offset stuck-high missing-pulse obp-on-pixels "
        for chip, faults in (
                ("hd49323", "blank-code blank-word clock-fast cds-width cds-phase serial-bits "
                            "serial-rate serial-setup reserved-bits forbidden-register test-pattern"),
                ("ha118144", "cds-width cds-phase serial-rate serial-bits forbidden-register"),
                ("an2108", "serial-bits forbidden-register"), ("cxa2096", "blank-code cds-width"),
                ("generic", "blank-code blank-word")):
            described = f"--chip {chip} {CHIPS[chip][0]}"
            for fault in (common + faults).split():
                with self.subTest(chip=chip, fault=fault):
                    report = self.judge(f"{described} --lines 30 --fault {fault}", described)
                    self.assertEqual(report.status(checks[fault]), "fail", report.check(checks[fault]))


class Healthy(ModelTest):
    def test_every_chip_with_all_its_pins(self):
        for (chip, (options, groups)), scene in itertools.product(CHIPS.items(), ("picture", "dark")):
            described = f"--chip {chip} {options}"
            self.assert_clean(f"{described} --scene {scene}", described)
            self.assert_clean(f"{described} --scene {scene} --pins {groups}", described, "a.sr")

    def test_codes_and_inversions(self):
        for code, invert in itertools.product(("binary", "gray", "diff", "diff-gray"),
                                              ("none", "msb", "low", "all")):
            self.assert_clean(f"--code {code} --invert {invert}")
        for row in 4, 5, 6:
            self.assert_clean(f"--code diff-gray --standard-row {row}")
        self.assert_clean("--code gray --blank-word plain", known_share=0.8)
        self.assert_clean("--code diff-gray --blank-word plain", known_share=0.8)

    def test_inputs_and_scenes(self):
        pairs = itertools.product(("cds", "adc", "y"), ("picture", "dark", "flat", "ramp", "sine"))
        for (source, scene), code in zip(pairs, itertools.cycle(("diff-gray", "binary"))):
            self.assert_clean(f"--input {source} --scene {scene} --code {code}",
                              f"--input {source} --code {code}")

    def test_rates_clocks_noise_and_jitter(self):
        for options in ("--rate 100M", "--rate 125M --clock 25M", "--rate 1G", "--rate 24M --clock 6M",
                        "--rate 500M --clock 5.5M", "--clock 20M", "--clock 33.3M --jitter-ns 0.6",
                        "--skew-ns 10", "--delay-ns 5", "--delay-ns 22", "--noise 0", "--noise 12",
                        "--clamp 56", "--clamp 304", "--dnl 0.8 --inl 6", "--interference-hz 3M",
                        "--idle 50000 --rows 80000", "--frames 3 --height 12"):
            self.assert_clean("--code diff-gray " + options, name="a.sr", known_share=0.3)

    def test_formats(self):
        for name, per_clock in itertools.product(("a.raw.zst", "a.sr", "a.vcd", "a.csv", "a.pcap"),
                                                 ("", "--per-clock")):
            self.assert_clean(f"--code diff-gray --lines 16 {per_clock}", name=name)

    def test_writes_and_power_on(self):
        for word in "0x9033", "0x9013", "0x0161", "0x80FA", "0xE04A", "0x0A00", "0x0181", "0x8800":
            self.assert_clean(f"--lines 50 --delay-ns 16 --write {word}@16000", name="a.sr")
        self.assert_clean("--lines 120 --write 0x0111@9000 --write 0x0101@15000", name="a.sr")
        self.assert_clean("--power-on --code diff-gray", name="a.sr")
        self.assert_clean("--power-on --chip hd49323 --clock 6M --rate 50M", "--chip hd49323")
