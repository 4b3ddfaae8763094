"""Output codes: undoing them, telling them apart, and admitting it when the data cannot."""
import numpy as np

from analyser import CODES, INVERSIONS, OBP, PBLK, Bench
from harness import UNKNOWN, CommandTest

PER_CLOCK = "--map", "ADCLK=none"


class CodeTest(CommandTest):
    def save(self, samples):
        np.asarray(samples, "<u2").tofile(self.dir / "a.raw")
        return "a.raw", "--format", "raw", *PER_CLOCK

    def settings(self, report, *names):
        return [(report["settings"][name]["value"], report["settings"][name]["from"]) for name in names]


class Vectors(CodeTest):
    def test_gray_and_inversion(self):
        capture = self.save([0x000, 0x001, 0x003, 0x002, 0x0C0, 0x800, 0xFFF])
        self.assert_same(self.decode(*capture, "--code", "gray", "--invert", "none"), [0, 1, 2, 3, 128, 4095, 0xAAA])
        self.assert_same(self.decode(*capture, "--code", "binary", "--invert", "low")[-2:], [0xFFF, 0x800])
        self.assert_same(self.decode(*capture, "--code", "gray", "--invert", "msb")[-2:], [0, 0x555])

    def test_differences_wrap_in_two_lanes(self):
        words = np.array([9, 9, 9, 9, 100, 4000, 5, 100, 4090, 4095, 0, 1])
        obp = np.array([1, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1]) * OBP
        codes = self.decode(*self.save(words | obp), "--code", "diff", "--invert", "none", "--standard-row", 3,
                            "--obp-active", "low")
        self.assert_same(codes, [UNKNOWN] * 4 + [100, 4000, 105, 4, 99, 3, 99, 4])


class Detection(CodeTest):
    def assert_found(self, bench, code, invert, first_known, words=None, options=()):
        capture = *self.save(bench.per_clock(words)), *options
        report = self.verify(*capture)
        self.assertEqual(self.settings(report, "code", "invert"), [(code, "detected"), (invert, "detected")])
        self.assert_healthy(report)
        codes = self.decode(*capture)
        self.assert_same(codes[first_known:], bench.codes[first_known:])
        self.assertTrue((codes[:first_known] == UNKNOWN).all())

    def test_every_code_and_inversion_lit_and_dark(self):
        for code in CODES:
            for invert in INVERSIONS:
                for lit, noise in (1, 1.5), (0, 1.5), (0, 0.6), (1, 25), (1, 0):
                    with self.subTest(code=code, invert=invert, lit=lit, noise=noise):
                        bench = Bench(code=code, invert=invert, noise=noise, marks=lit)
                        bench.light *= lit
                        self.assert_found(bench, code, invert, 59 * ("diff" in code))

    def test_every_place_of_the_pair(self):
        for row in range(1, 9):
            for lines in 1, 12:
                with self.subTest(row=row, lines=lines):
                    bench = Bench(code="diff-gray", lines=lines)
                    bench.standard[:] = row
                    self.assert_found(bench, "diff-gray", "none", 56 + row)

    def test_a_blank_word_that_bypasses_the_coder(self):
        for code in CODES[1:]:
            with self.subTest(code=code):
                bench = Bench(code=code)
                words, blank = bench.words(), bench.blank_rows()
                capture = self.save(bench.per_clock(np.where(blank, 128, words)))
                report = self.verify(*capture)
                self.assert_healthy(report)
                self.assertEqual(self.settings(report, "code", "blank-word", "clamp"),
                                 [(code, "detected"), ("plain", "detected"), (128, "detected")])
                column = np.arange(bench.rows) % 240
                lost = ~blank & (column >= 53) & (column < 59) & ("diff" in code)
                self.assert_same(self.decode(*capture), np.where(lost, UNKNOWN, bench.codes))

    def test_a_flat_input_is_not_taken_for_its_inverse_with_a_plain_blank_word(self):
        bench = Bench(marks=False)
        bench.light[:] = 2742
        self.assert_same(self.decode(*self.save(bench.per_clock()), "--input", "adc"), bench.codes)

    def test_a_bright_flat_field_is_not_taken_for_an_inversion(self):
        for light in 2742, 3900, 5000:
            for code in CODES:
                bench = Bench(lines=100, code=code, marks=False)
                bench.light = np.where(bench.light > 0, light, 0)
                self.assert_found(bench, code, "none", 59 * ("diff" in code))

    def test_minv_shows_where_a_signal_crosses_mid_scale(self):
        codes = np.rint(2048 + 1000 * np.sin(np.arange(20000) / 40)).astype(int)
        decoded = self.decode(*self.save(codes ^ 0x800))
        self.assertTrue((decoded == codes).all() or (decoded == 4095 - codes).all())

    def test_pairs_hidden_by_a_plain_blank_word_raise_no_alarm(self):
        for code in CODES[2:]:
            bench = Bench(code=code, obp_start=46, lines=60)
            capture = self.save(bench.per_clock(np.where(bench.blank_rows(), 128, bench.words())))
            report = self.verify(*capture)
            self.assertEqual((report.having("fail"), report.status("bus-wiring")), ([], "skip"))

    def test_inverted_pulses(self):
        bench = Bench(code="diff")
        bench.obp_high[:] = bench.pblk_high[:] = 1
        self.assert_found(bench, "diff", "none", 59)

    def test_a_capture_that_opens_blanked(self):
        bench = Bench(code="gray", lines=1200)
        bench.vertical_blanking(0, 1150)
        self.assert_found(bench, "gray", "none", 0)

    def test_signals_without_pulses(self):
        row = np.arange(20000)
        noise = np.random.default_rng(5).normal(0, 1, row.size)
        for name, signal in dict(ramp=row * 0.2 + 20, slow=2048 + 1900 * np.sin(row / 300),
                                 fast=2048 + 1900 * np.sin(row * 1.1), quiet=2048 + 2 * noise).items():
            codes = np.rint(signal + noise).astype(int)
            for code, words in ("binary", codes), ("gray", codes ^ codes >> 1):
                with self.subTest(signal=name, code=code):
                    self.assert_same(self.decode(*self.save(words | OBP | PBLK)), codes)

    def test_differences_without_obp_stay_unknown(self):
        bench = Bench(code="diff-gray")
        capture = self.save(bench.per_clock() | OBP)
        self.assertTrue((self.decode(*capture) == UNKNOWN).all())
        report = self.verify(*capture)
        self.assertEqual(set(report.having("pass", "fail")) - {"bus-wiring"}, set())
        self.assertEqual(report.having("fail"), [])
        self.assertIn("OBP", report.check("output-code")["message"])

    def test_when_the_data_cannot_decide(self):
        # The gray code of 128 is 192, which is a clamp level too.
        bench = Bench(code="gray", noise=0, marks=False)
        bench.light *= 0
        capture = self.save(bench.per_clock())
        report = self.verify(*capture)
        self.assertEqual(report["settings"]["code"]["from"], "default")
        self.assertEqual([report.status(name) for name in ("output-code", "clamp-level", "preblank-code")],
                         ["warn", "skip", "skip"])
        self.assertEqual(self.verify(*capture, "--code", "gray").status("clamp-level"), "skip")
        stated = self.verify(*capture, "--code", "gray", "--invert", "none")
        self.assertEqual(stated.check("clamp-level")["measured"], 128)
        self.assertEqual(self.verify(*capture, "--clamp", 128)["settings"]["code"]["value"], "gray")

    def test_a_wrong_statement_does_not_bend_what_is_detected(self):
        for row in 1, 2, 4, 5:
            report = self.verify(*self.save(Bench(code="diff-gray").per_clock()), "--standard-row", row)
            self.assertEqual(report.status("output-code"), "fail")
            self.assertEqual([report["settings"][name]["value"] for name in ("code", "invert")], ["diff-gray", "none"])

    def test_white_noise_decides_nothing(self):
        words = np.random.default_rng(6).integers(0, 4096, 30000)
        report = self.verify(*self.save(words), "--code", "gray")
        self.assertEqual(report.status("output-code"), "skip")

    def test_a_stated_setting_that_the_data_contradicts(self):
        capture = self.save(Bench(code="diff-gray").per_clock())
        for wrong in ("--code", "gray"), ("--code", "diff"), ("--invert", "msb"), ("--standard-row", 4):
            with self.subTest(wrong):
                check = self.verify(*capture, *wrong, expect=1).check("output-code")
                self.assertEqual((check["status"], check["measured"]), ("fail", "diff-gray"))
        report = self.verify(*capture, "--code", "diff-gray", "--invert", "none", "--standard-row", 3)
        self.assert_healthy(report)
        self.assertEqual(self.settings(report, "code"), [("diff-gray", "option")])

    def test_a_register_word_may_be_a_row_off(self):
        bench = Bench(code="diff")
        bench.standard[:] = 5
        capture = *self.save(bench.per_clock()), "--reg", "0x90A3"
        self.assert_same(self.decode(*capture)[61:], bench.codes[61:])
        self.assert_healthy(self.verify(*capture))
