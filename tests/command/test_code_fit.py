"""The open readings of the datasheet, and captures that no one output code fits."""
import numpy as np

from analyser import CODES, OBP, PBLK, Bench
from harness import UNKNOWN, CommandTest

LINE = 240


def gray(words):
    return words ^ words >> 1


def differences(bench, sign=1, lag=2, pair=3):
    """The bench's codes as differences, with the standard pair `pair` rows after OBP."""
    bench.words()  # makes the codes
    codes = bench.codes.astype(int)
    leading = bench.obp & ~np.roll(bench.obp, 1)
    standard = np.roll(leading, pair) | np.roll(leading, pair + 1)
    return np.where(standard, codes, sign * (codes - np.roll(codes, lag)) & 4095)


class FitTest(CommandTest):
    def save(self, samples):
        np.asarray(samples, "<u2").tofile(self.dir / "a.raw")
        return "a.raw", "--format", "raw", "--map", "ADCLK=none"

    def setting(self, report, name):
        return report["settings"][name]["value"], report["settings"][name]["from"]

    def decode_warning(self, capture):
        return self.run_tool("decode", *capture, "-o", "a.u16").stderr.decode()


class Readings(FitTest):
    def test_the_sign_of_the_difference_is_detected(self):
        for sign, name in (1, "minus"), (-1, "plus"):
            for coder in np.asarray, gray:
                bench = Bench()
                capture = self.save(bench.per_clock(coder(differences(bench, sign))))
                report = self.verify(*capture)
                self.assert_healthy(report)
                self.assertEqual(self.setting(report, "diff-sign"), (name, "detected"))
                self.assert_same(self.decode(*capture)[59:], bench.codes[59:])

    def test_a_sign_that_the_data_cannot_show_is_not_claimed(self):
        capture = self.save(Bench(lines=2, code="diff-gray", marks=False).per_clock() | PBLK)
        self.assertIn("give --diff-sign", self.decode_warning(capture))
        self.assertIn("see --diff-sign", self.verify(*capture).check("output-code")["message"])
        self.assertEqual(self.decode_warning((*capture, "--diff-sign", "minus")), "")

    def test_a_clipped_picture_before_the_clamp_is_no_difference_of_zero(self):
        bench = Bench(lines=48, code="gray", marks=False, noise=5, obp_start=208, obp_width=8)
        column = np.arange(bench.rows) % LINE
        bench.light = np.where((column >= 42) & (column < 204), 9000, 0)
        capture = self.save(bench.per_clock())
        for stated in (), ("--clamp", 128), ("--code", "gray"):
            self.assert_healthy(self.verify(*capture, *stated))
            self.assert_same(self.decode(*capture, *stated), bench.codes)

    def test_a_wrongly_stated_sign_fails(self):
        bench = Bench()
        capture = self.save(bench.per_clock(differences(bench, -1)))
        check = self.verify(*capture, "--diff-sign", "minus", expect=1).check("output-code")
        self.assertEqual(check["status"], "fail")
        self.assertIn("reversed", check["message"])

    def test_a_pair_one_row_off_from_its_register_word(self):
        for pair in 2, 4:
            bench = Bench()
            capture = self.save(bench.per_clock(gray(differences(bench, pair=pair))))
            report = self.verify(*capture, "--reg", "0x9033")
            self.assert_healthy(report)
            self.assertEqual(self.setting(report, "standard-row"), (pair, "detected"))
            self.assert_same(self.decode(*capture, "--reg", "0x9033")[60:], bench.codes[60:])

    def test_a_pair_two_rows_off_from_its_register_word_fails(self):
        bench = Bench()
        capture = self.save(bench.per_clock(gray(differences(bench, pair=5))))
        report = self.verify(*capture, "--reg", "0x9033", expect=1)
        self.assertEqual(report.status("output-code"), "fail")

    def test_a_pair_nine_rows_after_obp(self):
        bench = Bench()
        report = self.verify(*self.save(bench.per_clock(differences(bench, pair=9))))
        self.assertEqual(self.setting(report, "standard-row"), (9, "detected"))

    def test_a_blank_word_that_is_gray_coded_but_not_differenced(self):
        bench = Bench()
        blank = bench.blank_rows()
        capture = self.save(bench.per_clock(gray(np.where(blank, 128, differences(bench)))))
        report = self.verify(*capture)
        self.assert_healthy(report)
        self.assertEqual(self.setting(report, "blank-word"), ("gray", "detected"))
        self.assertEqual(self.setting(report, "clamp"), (128, "detected"))
        column = np.arange(bench.rows) % LINE
        lost = ~blank & (column >= 53) & (column < 59)
        self.assert_same(self.decode(*capture), np.where(lost, UNKNOWN, bench.codes))

    def test_synth_makes_each_reading(self):
        for name, value in ("diff-sign", "plus"), ("blank-word", "gray"):
            self.synth("m.raw", "--per-clock", "--code", "diff-gray", "--lines", 20,
                       f"--{name}", value)
            report = self.verify("m.raw", "--map", "ADCLK=none")
            self.assertEqual(self.setting(report, name), (value, "detected"))

    def test_a_skew_that_cannot_be_decoded_is_refused(self):
        bench = Bench(code="diff")
        for skew, expect in (-3, 0), (-4, 2):
            capture = self.save(bench.per_clock(np.roll(bench.words(), skew))[:skew])
            done = self.run_tool("verify", *capture, "--skew", skew, expect=expect)
            self.assertEqual(b"the limit is --skew -3" in done.stderr, expect == 2)

    def test_pblk_upside_down_on_a_chip_that_cannot_invert_it(self):
        self.synth("m.raw", "--per-clock", "--chip", "hd49323", "--lines", 20)
        for mark, status in ("", "pass"), ("!", "warn"):
            report = self.verify("m.raw", "--chip", "hd49323",
                                 "--map", f"ADCLK=none,OBP=13,PBLK={mark}14")
            self.assertEqual(report.status("preblank-code"), status)


class Misfits(FitTest):
    def assert_root_cause(self, report):
        self.assertEqual(report.status("output-code"), "fail")
        for name in "clamp-level", "preblank-code":
            check = report.check(name)
            self.assertTrue(check["status"] != "fail" or check["follows"], check)

    def test_random_words(self):
        bench = Bench()
        words = np.random.default_rng(1).integers(0, 4096, bench.rows)
        capture = self.save(bench.per_clock(words))
        self.assert_root_cause(self.verify(*capture, expect=1))
        self.assertIn("no output code fits", self.decode_warning(capture))

    def test_differences_of_another_kind(self):
        bench = Bench()
        report = self.verify(*self.save(bench.per_clock(differences(bench, lag=1))), expect=1)
        self.assert_root_cause(report)

    def test_a_code_that_changes_late(self):
        row = 170 * LINE + 100
        benches = [Bench(code=code, lines=200) for code in CODES]
        benches.append(Bench(invert="all", lines=200))
        for before, after in (0, 1), (1, 3), (3, 0), (2, 3), (0, 4):
            with self.subTest(before=before, after=after):
                words = np.r_[benches[before].words()[:row], benches[after].words()[row:]]
                capture = self.save(benches[before].per_clock(words))
                report = self.verify(*capture, expect=1)
                self.assert_root_cause(report)
                check = report.check("output-code")
                self.assertEqual(check["measured"], CODES[after % 4])
                self.assertTrue(row <= check["row"] <= row + 2 * LINE, check)
                self.assertIn("no longer fits", self.decode_warning(capture))

    def test_a_code_that_changes_for_a_few_lines(self):
        plain, coded = Bench(lines=200), Bench(code="gray", lines=200)
        is_changed = np.isin(np.arange(plain.rows) // LINE, range(150, 154))
        capture = self.save(plain.per_clock(np.where(is_changed, coded.words(), plain.words())))
        report = self.verify(*capture, expect=1)
        self.assert_root_cause(report)
        self.assertEqual(report.check("output-code")["measured"], "gray")
        in_small_blocks = self.verify(*capture, expect=1, env={"ADCSCOPE_BLOCK_BYTES": "334"})
        self.assertEqual(in_small_blocks.check("output-code"), report.check("output-code"))

    def test_without_pulses_a_change_is_looked_for_in_samples(self):
        row = np.arange(200000)
        noise = np.random.default_rng(2).normal(0, 3, row.size)
        codes = np.rint(1500 + 1200 * np.sin(row / 200) + noise).astype(int)
        check = self.verify(*self.save(codes | OBP | PBLK), expect=None).check("output-code")
        self.assertEqual(check["status"], "pass")
        self.assertLess(check["coverage"], 1)
        words = np.where(row < 150000, codes, gray(codes))
        check = self.verify(*self.save(words | OBP | PBLK), expect=1).check("output-code")
        self.assertEqual((check["status"], check["measured"]), ("fail", "gray"))

    def test_a_dead_obp_probe_does_not_make_the_true_code_wrong(self):
        for code in CODES[2:]:
            capture = self.save(Bench(code=code).per_clock() | OBP)
            report = self.verify(*capture, "--code", code, expect=None)
            self.assertEqual(report.status("output-code"), "skip")


class ShortCaptures(FitTest):
    def test_no_wrong_code_is_sure_and_no_level_is_blamed(self):
        rng = np.random.default_rng(3)
        for _ in range(40):
            code = str(rng.choice(CODES))
            bench = Bench(code=code, invert=str(rng.choice(["none", "low", "msb", "all"])))
            first = int(rng.integers(2 * LINE))
            capture = self.save(bench.per_clock()[first:first + 256])
            report = self.verify(*capture, expect=None)
            value, origin = self.setting(report, "code")
            self.assertTrue(value == code or origin == "default", (code, first, value))
            self.assertEqual(report.having("fail"), [], (code, first))

    def test_an_edge_of_half_the_range_before_the_first_pair(self):
        for invert in "none", "low":
            bench = Bench(code="diff", invert=invert, marks=False)
            column = np.arange(bench.rows) % LINE
            bench.light = np.where(column >= 100, 500 + 2048 * (column // 24 % 2), 0)
            report = self.verify(*self.save(bench.per_clock()[100:356]), expect=None)
            self.assertEqual(self.setting(report, "invert")[0], invert)
            self.assertEqual(report.having("fail"), [])

    def test_differences_that_are_all_blanked(self):
        report = self.verify(*self.save(np.full(512, OBP)), "--map", "PBLK=14", expect=None)
        self.assertEqual(report.having("fail"), [])
