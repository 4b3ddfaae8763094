"""`measure` and the linearity check, against converters whose code edges are known."""
import csv
import io
import json
import re

import numpy as np

from converter import PER_CLOCK, Converter, ccd_words, ramp, sine
from harness import CommandTest

TEN_BITS = ("--chip", "hd49323")  # DNL within 0.8, INL within 10


class MeasureTest(CommandTest):
    def save(self, words):
        np.asarray(words, "<u2").tofile(self.dir / "in.raw")
        return "in.raw"

    def measure(self, words, *args, expect=0, **options):
        done = self.run_tool("measure", self.save(words), *PER_CLOCK, *args, "--json", "-",
                             expect=expect, **options)
        return json.loads(done.out)


class Linearity(MeasureTest):
    def judge(self, words, stimulus, *args, expect=0):
        return self.measure(words, *TEN_BITS, "--stimulus", stimulus, *args, expect=expect)

    def assert_skipped(self, report, reason):
        self.assertEqual(report["linearity"]["status"], "skip", report["linearity"])
        self.assertRegex(report["linearity"]["message"], reason)

    def assert_finds(self, report, converter, codes_at_least):
        first, last = report["linearity"]["first_code"], report["linearity"]["last_code"]
        dnl, inl = (np.array(report[name], float) for name in ("dnl", "inl"))
        self.assertEqual(len(dnl), converter.codes)
        self.assertGreaterEqual(np.isfinite(dnl).sum(), codes_at_least)
        self.assertTrue(np.isnan(dnl[[0, -1]]).all())
        self.assertLess(np.nanmax(abs(dnl[first:last + 1] - converter.dnl(first, last))), 0.05)
        self.assertLess(np.nanmax(abs(inl[first:last + 1] - converter.inl(first, last))), 0.6)
        self.assertEqual(report["linearity"]["status"], "pass", report["linearity"])

    def test_ramps_of_every_kind(self):
        converter = Converter(10, dnl=0.5, bow=3)
        for name, wave, size, codes in [
                ("one sweep", ramp(600_000, 1, rising=1), 1.02, 1022),
                ("partial sweeps", ramp(600_000, 1.3, 0.1), 1.02, 990),
                ("partial sawtooth", ramp(600_000, 2.4, 0.3, rising=1), 1.02, 990),
                ("unequal slopes", ramp(600_000, 2.2, 0.2, rising=0.8), 1.02, 990),
                ("no overdrive", ramp(600_000, 3), 0.9, 890),
                ("fast", ramp(600_000, 4001.618), 1.1, 1022)]:
            with self.subTest(name):
                self.assert_finds(self.judge(converter.convert(wave, size), "ramp"), converter, codes)

    def test_sines_of_every_kind(self):
        converter = Converter(10, dnl=0.5, bow=3)
        for cycles, size, codes in [(7.3, 1.02, 1022), (7411.618, 0.95, 940), (270_001.382, 1.05, 1022)]:
            with self.subTest(cycles=cycles):
                words = converter.convert(sine(700_000, cycles, 0.3), size)
                self.assert_finds(self.judge(words, "sine"), converter, codes)

    def test_twelve_bits_with_noise(self):
        converter = Converter(12, dnl=0.6, bow=2)
        words = converter.convert(ramp(8_000_000, 1), noise=0.1)
        self.assert_finds(self.measure(words, "--stimulus", "ramp"), converter, 4094)

    def test_noise_of_whole_codes_leaves_only_counting_noise(self):
        converter = Converter(10, dnl=0.6, bow=2)
        for stimulus, wave, noise in [("ramp", ramp(11_000_000, 1), 1),
                                      ("ramp", ramp(11_000_000, 40.618), 3),
                                      ("sine", sine(17_000_000, 7411.618), 1)]:
            with self.subTest(stimulus=stimulus, noise=noise):
                report = self.judge(converter.convert(wave, 1.05, noise), stimulus)
                self.assert_finds(report, converter, 1022)
                error = np.array(report["dnl"], float)[1:-1] - converter.dnl(1, 1022)
                self.assertLess(error.std(), 1.1 / report["linearity"]["samples_per_code"] ** 0.5)

    def test_agrees_with_the_edges_that_synth_used(self):
        self.synth("r.raw", *TEN_BITS, "--scene", "ramp", "--overdrive", "--per-clock", "--rows", "2M",
                   "--noise", "0.1", "--dnl", "0.4", "--edges", "edges.csv")
        self.run_tool("measure", "r.raw", *TEN_BITS, *PER_CLOCK, "--stimulus", "ramp", "--csv", "m.csv")
        truth, got = (np.genfromtxt(self.dir / name, delimiter=",", skip_header=1)
                      for name in ("edges.csv", "m.csv"))
        inner = (truth[:, 0] > 0) & (truth[:, 0] < 1023)
        self.assertLess(abs(got[1:-1, -2] - truth[inner, -1]).max(), 0.05)

    def test_synth_s_own_sine_reaches_every_code(self):
        self.synth("s.raw", *TEN_BITS, "--scene", "sine", "--overdrive", "--per-clock", "--rows", "500k")
        report = self.verify("s.raw", *TEN_BITS, *PER_CLOCK, "--stimulus", "sine")
        self.assertEqual(report.status("linearity"), "pass")

    def test_limits(self):
        wave = ramp(1_000_000, 1)
        for widths, bow, args, words in [({300: 1.79, 700: 0.21}, 9.5, (), None),
                                         ({300: 0}, 0, (), "code 300 is missing"),
                                         ({700: 2.1}, 0, (), r"code 700 has DNL \+1\.\d\d"),
                                         ({}, 12, (), "INL is 12"),
                                         ({300: 1.5}, 0, ("--dnl-max", "0.3"), "within 0.3"),
                                         ({}, 3, ("--inl-max", "2"), "expected 2 or less")]:
            with self.subTest(widths=widths, bow=bow):
                codes = Converter(10, bow=bow, widths=widths).convert(wave, noise=0.5)
                report = self.judge(codes, "ramp", *args, expect=1 if words else 0)
                self.assertEqual(report["linearity"]["status"], "fail" if words else "pass")
                self.assertRegex(report["linearity"]["message"], words or "DNL")
                self.assertEqual(report["missing_codes"], [300] if widths == {300: 0} else [])

    def test_verify_runs_the_same_check(self):
        self.save(Converter(10, widths={300: 0}).convert(ramp(400_000, 1)))
        report = self.verify("in.raw", *TEN_BITS, *PER_CLOCK, "--stimulus", "ramp", expect=1)
        self.assertEqual(report.check("linearity")["measured"], -1)
        self.assertEqual(self.verify("in.raw", *TEN_BITS, *PER_CLOCK).status("linearity"), "skip")

    def test_a_missing_code_where_the_capture_ends_is_not_passed_over(self):
        wave = ramp(600_000, 3 + 400 / 1024, rising=1)
        self.judge(Converter(10, widths={400: 0}).convert(wave, 1.0), "ramp", expect=1)

    def test_too_few_samples_says_how_many_will_do(self):
        converter = Converter(10, dnl=0.7)
        report = self.judge(converter.convert(ramp(20_000, 1), noise=1), "ramp")
        self.assert_skipped(report, "too few samples")
        self.assertFalse(report["missing_codes"])
        needed = int(re.search(r"capture ([\d,]+)", report["linearity"]["message"])[1].replace(",", ""))
        again = self.judge(converter.convert(ramp(needed, 1), noise=1), "ramp")
        self.assertEqual(again["linearity"]["status"], "pass")
        self.judge(converter.convert(ramp(20_000, 1)), "ramp", "--require", "linearity", expect=1)

    def test_gross_faults_are_named_in_a_short_record(self):
        converter = Converter(10)
        converter.edges[600:] += 7
        converter.edges[300:] -= 1
        converter.edges[300] = converter.edges[299]
        for stimulus, wave in (("ramp", ramp(22_000, 1)), ("sine", sine(36_000, 211.618))):
            with self.subTest(stimulus):
                report = self.judge(converter.convert(wave, 1.04, noise=0.5), stimulus, expect=1)
                self.assertRegex(report["linearity"]["message"], "code 600 has DNL")
                self.assertEqual((report["missing_codes"], report["wide_codes"]), ([300], [600]))

    def test_chance_names_no_code_and_denies_none(self):
        for seed, rows in enumerate((3_000, 6_000, 12_000, 20_000, 40_000)):
            words = Converter(10, dnl=0.3).convert(ramp(rows, 1), noise=2, seed=seed)
            report = self.judge(words, "ramp")
            self.assertFalse(report["missing_codes"] or report["wide_codes"])
            if -1 in report["dnl"]:
                self.assertIsNone(report["missing_codes"])

    def test_a_short_signal_that_nearly_repeats_shows_no_fault(self):
        for rows in 2_000, 20_000, 50_000:
            for slip in 0.003, 0.01, 0.02:
                for stimulus, wave in ("sine", sine), ("ramp", ramp):
                    with self.subTest(stimulus, rows=rows, slip=slip):
                        words = Converter(10).convert(wave(rows, rows * 10 / 81 + slip), 0.95)
                        report = self.judge(words, stimulus)
                        self.assertFalse(report["missing_codes"] or report["wide_codes"])

    def test_a_signal_locked_to_the_clock_gets_no_verdict(self):
        converter = Converter(10, dnl=0.5, bow=2)
        for stimulus, wave, period in [("sine", sine(600_000, 600 * 37), "1,000"),
                                       ("sine", sine(600_000, 200 * 523), "3,000"),
                                       ("ramp", ramp(600_000, 600, rising=1), "1,000")]:
            with self.subTest(stimulus=stimulus, period=period):
                report = self.judge(converter.convert(wave, 1.1), stimulus)
                self.assert_skipped(report, f"every {period} rows")
                self.assertIsNone(report["missing_codes"])

    def test_other_data_gets_no_verdict(self):
        converter, rows = Converter(10), 600_000
        random = np.random.default_rng(3)
        swelling = sine(rows, 5001.618) * np.linspace(0.85, 1, rows)
        for stimulus, wave in [("ramp", sine(rows, 50.618)), ("sine", ramp(rows, 50.618)),
                               ("ramp", random.uniform(-1, 1, rows)), ("sine", swelling),
                               ("ramp", np.zeros(rows)), ("sine", np.zeros(rows)),
                               ("ramp", ramp(rows, 3) * 0.4)]:
            self.assert_skipped(self.judge(converter.convert(wave, noise=0.5), stimulus), ": ")

    def test_a_picture_gets_no_verdict_whatever_the_user_says(self):
        for pins in ("+mark", "-obp,-pblk,-mark"):
            self.synth("p.raw", "--per-clock", "--frames", "8", f"--pins={pins}")
            for stimulus in ("ramp", "sine"):
                report = self.verify("p.raw", *PER_CLOCK, "--stimulus", stimulus)
                self.assertEqual(report.status("linearity"), "skip")

    def test_a_pause_before_the_sweep_is_no_wide_code(self):
        for cycles in (2, 100.618):
            wave = np.concatenate([np.zeros(50_000), ramp(600_000, cycles, 0.25)])
            report = self.judge(Converter(10).convert(wave, noise=0.5), "ramp")
            self.assertEqual(report["linearity"]["status"], "pass")

    def test_blanked_rows(self):
        rows = 3_000_000
        blanked = np.arange(rows) % 997 < 90
        for stimulus, wave, status in [("sine", sine(rows, 36_757.618), "pass"),
                                       ("ramp", ramp(rows, 2), "skip")]:
            codes = Converter(12, dnl=0.3).convert(wave, noise=0.5)
            codes[np.roll(blanked, 3) | np.roll(blanked, 13)] = 128
            report = self.measure(codes | ~blanked << 14, "--stimulus", stimulus)
            self.assertEqual(report["linearity"]["status"], status, report["linearity"])

    def test_a_converter_without_limits(self):
        words = Converter(8).convert(ramp(100_000, 1))
        args = ("--chip", "generic", "--bits", "8", "--stimulus", "ramp")
        self.assert_skipped(self.measure(words, *args), "--dnl-max")
        self.assertEqual(self.measure(words, *args, "--dnl-max", "0.5")["linearity"]["status"], "pass")

    def test_block_size_changes_nothing(self):
        words = Converter(10, dnl=0.5).convert(sine(200_000, 1234.618), 0.98, noise=0.5)
        args = (*TEN_BITS, "--stimulus", "sine")
        self.assertEqual(self.measure(words, *args),
                         self.measure(words, *args, env={"ADCSCOPE_BLOCK_BYTES": "334"}))


def least_squares(words, cycles, order):
    """Each harmonic's power and the residual's, at the best frequency near `cycles`. That is found
    by a search, where the program uses derivatives."""
    time = np.arange(len(words)) / len(words)

    def fit(at):
        angles = 2 * np.pi * at * np.outer(time, np.arange(1, order + 1))
        basis = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(time))])
        terms = np.linalg.solve(basis.T @ basis, basis.T @ words)
        return (terms[:order] ** 2 + terms[order:-1] ** 2) / 2, np.mean((words - basis @ terms) ** 2)

    for step in (0.02, 0.002, 0.0002) if order == 1 else (0.0002, 0.0001):
        below, here, above = (fit(cycles + side * step)[1] for side in (-1, 0, 1))
        cycles += step * (below - above) / (2 * (below + above - 2 * here))
    return fit(cycles)


def decibels(ratio):
    return 10 * np.log10(ratio)


class Sine(MeasureTest):
    def figures(self, words, bits=12):
        return self.measure(words, "--chip", "generic", "--bits", bits, "--clock", "36M",
                            "--stimulus", "sine")["sine"]

    def test_an_ideal_quantiser_has_its_bits(self):
        for bits, rows, cycles, size in [(8, 16_384, 1021, 1.0), (12, 65_536, 6553, 0.9999),
                                         (12, 50_000, 617.283, 0.5), (16, 100_000, 31_415.926, 0.99)]:
            with self.subTest(bits=bits, cycles=cycles):
                got = self.figures(Converter(bits).convert(sine(rows, cycles), size), bits)
                self.assertAlmostEqual(got["enob"], bits, delta=0.05)
                self.assertAlmostEqual(got["sinad_db"], 6.0206 * bits + 1.761 + 20 * np.log10(size), delta=0.3)
                self.assertAlmostEqual(got["hz"], 36e6 * cycles / rows, delta=5)

    def test_noise_and_harmonics_that_fold_back(self):
        rows, cycles = 100_000, 21_345.678
        wave = sine(rows, cycles) + 1e-3 * sine(rows, 2 * cycles) + 5e-4 * sine(rows, 3 * cycles)
        got = self.figures(Converter(12).convert(wave, 0.9, noise=1))
        signal, noise = (0.9 * 2048) ** 2 / 2, 1 + 1 / 12
        for name, wanted in dict(sfdr_db=60, thd_db=10 * np.log10(1.25e-6), snr_db=10 * np.log10(signal / noise),
                                 sinad_db=-10 * np.log10(noise / signal + 1.25e-6)).items():
            self.assertAlmostEqual(got[name], wanted, delta=0.2, msg=name)
        self.assertAlmostEqual(got["harmonics_dbc"][1], -66, delta=0.3)

    def assert_agrees(self, got, words, cycles):
        (signal,), error = least_squares(words.astype(float), cycles, 1)
        self.assertAlmostEqual(got["sinad_db"], decibels(signal / error), delta=0.02)
        self.assertAlmostEqual(got["enob"], np.log2(4096 / np.sqrt(12 * error)), delta=0.005)
        self.assertAlmostEqual(got["enob_at_signal"], (got["sinad_db"] - 1.761) / 6.0206, delta=0.001)
        self.assertGreaterEqual(got["snr_db"], got["sinad_db"])
        return signal

    def test_agrees_with_an_independent_fit(self):
        random = np.random.default_rng(11)
        cases = [(4096, 1), (4096, 23), (5000, 2.37), (4096, 1024.7), (4096, 819.35), (3000, 1497.3)]
        cases += [(rows, rows * random.uniform(0.01, 0.49)) for rows in (300, 1000, 4097, 12_000) * 4]
        for rows, cycles in cases:
            noise, size = random.choice([0, 0.7, 4]), random.uniform(0.3, 0.9)
            second, third = 10 ** random.uniform(-2.3, -1.5, 2)
            with self.subTest(rows=rows, cycles=cycles, noise=noise):
                wave = (sine(rows, cycles, random.random()) + second * sine(rows, 2 * cycles, 0.1)
                        + third * sine(rows, 3 * cycles, 0.7))
                words = Converter(12).convert(wave, size, noise)
                got = self.figures(words)
                signal = self.assert_agrees(got, words, cycles)
                powers, rest = least_squares(words.astype(float), cycles, 10)
                self.assertAlmostEqual(got["snr_db"], decibels(signal / rest * (1 - 18 / rows)), delta=0.1)
                self.assertAlmostEqual(got["sfdr_db"], decibels(signal / powers[1:].max()), delta=0.1)
                distortion = powers[1:].sum() - 18 * rest / rows
                self.assertAlmostEqual(got["thd_db"], decibels(distortion / signal), delta=0.1)
                self.assertEqual((got["clipped"], got["outliers"], got["drift_share"]), (False, 0, 0))

    def test_a_spur_that_is_no_harmonic_is_noise(self):
        wave = sine(3000, 211.3) + 0.004 * sine(3000, 977.5)
        got = self.figures(Converter(12).convert(wave, 0.9))
        for name in ("sfdr_db", "snr_db", "sinad_db"):
            self.assertAlmostEqual(got[name], -2 * decibels(0.004), delta=0.1, msg=name)
        self.assertAlmostEqual(got["spur_cycles_per_row"], 977.5 / 3000, places=5)

    def test_noise_is_not_distortion(self):
        clean = self.figures(Converter(12).convert(sine(8000, 617.283), 0.9, noise=3))
        self.assertEqual((clean["thd_db"], clean["spur_is_noise"]), (None, True))
        self.assertLess(clean["thd_max_db"], -75)
        wave = sine(8000, 617.283) + 10 ** (-72 / 20) * sine(8000, 2 * 617.283)
        faint = self.figures(Converter(12).convert(wave, 0.9, noise=3))
        self.assertAlmostEqual(faint["thd_db"], -72, delta=1.5)

    def test_harmonics_that_coincide(self):
        wave = sine(7000, 1000, 0.1) + 0.01 * sine(7000, 3000, 0.2)
        got = self.figures(Converter(12).convert(wave, 0.9, noise=1))
        self.assertAlmostEqual(got["thd_db"], -40, delta=0.2)
        self.assertEqual((got["harmonics_dbc"][2], got["hidden_harmonic"]), (None, 6))

    def test_outliers_count_and_are_named(self):
        words = Converter(12).convert(sine(9000, 617.283, 0.5), 0.9, noise=1)
        words[[0, 1, 4321, 8999]] = 0, 0, 4095, 0
        got = self.figures(words)
        self.assert_agrees(got, words, 617.283)
        self.assertEqual((got["outlier_rows"], got["clipped"]), ([0, 1, 4321, 8999], False))

    def test_drift_counts_and_is_named(self):
        late = np.clip(np.arange(16_000) - 15_000, 0, None) / 1000
        words = Converter(12).convert(sine(16_000, 617.283, 0.01 * late), 0.9, noise=1)
        got = self.figures(words)
        self.assert_agrees(got, words, 617.283)
        self.assertGreater(got["drift_share"], 0.5)
        self.assertEqual((got["drift_first_row"], got["drift_last_row"]), (15_000, 15_999))

    def test_the_fit_goes_on_across_blanking(self):
        blanked = np.arange(30_000) % 997 < 90
        codes = Converter(12).convert(sine(30_000, 617.283), 0.9)
        codes[np.roll(blanked, 3) | np.roll(blanked, 13)] = 128
        got = self.measure(codes | ~blanked << 14, "--stimulus", "sine")["sine"]
        self.assertAlmostEqual(got["enob"], 12, delta=0.05)

    def test_blanking_that_ended_before_the_capture_is_no_outlier(self):
        blanked = (np.arange(5000) + 92) % 997 < 90
        codes = Converter(12).convert(sine(5000, 617.283), 0.9)
        codes[np.roll(blanked, 3) | np.roll(blanked, 13) | (np.arange(5000) < 11)] = 128
        self.assertEqual(self.measure(codes | ~blanked << 14, "--stimulus", "sine")["sine"]["outliers"], 0)

    def test_a_long_capture_is_fitted_in_part_and_says_so(self):
        for rows, cycles, words in [(1 << 20, 7411.618, "to 1,048,576"), (1_100_000, 7411.618, "first 262,144"),
                                    (1_100_000, 2.3, "first 1,048,576")]:
            self.save(Converter(12).convert(sine(rows, cycles), 0.9))
            done = self.run_tool("measure", "in.raw", *PER_CLOCK, "--chip", "generic", "--bits", 12,
                                 "--stimulus", "sine", "--skip", "linearity")
            self.assertRegex(" ".join(done.out.split()), rf"DNL .*{words} rows.*ENOB 1(2.0|1.9)")

    def test_flat_peaks_within_the_range_are_distortion(self):
        words = Converter(12).convert(np.tanh(sine(5000, 617.283)), 1.3)
        self.assert_agrees(self.figures(words), words, 617.283)

    def test_no_enob_without_a_clean_sine(self):
        clipped = self.figures(Converter(12).convert(sine(20_000, 617.283), 1.02))
        self.assertEqual((clipped["clipped"], clipped["enob"]), (True, None))
        for words in (Converter(12).convert(sine(20_000, 0.6), 0.9), np.full(20_000, 7), np.arange(100),
                      np.random.default_rng(1).integers(0, 4096, 20_000)):
            self.assertEqual(list(self.figures(words)), ["problem"])


class Dark(MeasureTest):
    LINE, ROWS = 400, 400 * 600

    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(5)
        self.row = np.arange(self.ROWS)
        self.noise = 128 + 3 * self.random.standard_normal(self.ROWS)
        self.banding = 2 * self.random.standard_normal(600)[self.row // self.LINE]

    def tones(self, levels):
        report = self.measure(ccd_words(levels, self.LINE, 100, 150), "--clock", "36M")
        return [(tone["hz"], tone["amplitude_lsb"]) for tone in report["interference"]["tones"]]

    def test_noise_figures_are_told_apart(self):
        levels = self.noise + self.banding + 4 * (self.row & 1) + 6 * self.row / self.ROWS
        black = self.measure(ccd_words(levels))["black"]
        self.assertEqual(black["lines"], 600)
        self.assertAlmostEqual(black["read_noise_lsb"], 3.01, delta=0.1)
        self.assertAlmostEqual(black["line_noise_lsb"], 2, delta=0.25)
        self.assertAlmostEqual(abs(black["lane_offset_lsb"]), 4, delta=0.3)
        self.assertAlmostEqual(black["drift_lsb"], 6, delta=3 * black["drift_error_lsb"])
        self.assertLess(black["drift_error_lsb"], 0.4)

    def test_no_tone_is_invented(self):
        column = self.row % self.LINE
        patterns = (self.banding + self.random.standard_normal(self.LINE)[column] + 4 * (column / 400) ** 2
                    + 2 * (self.row & 1) + np.cumsum(self.random.standard_normal(self.ROWS)) / 100)
        hum = 3 * np.sin(2 * np.pi * 100 / 36e6 * self.row + 1)
        bands = self.noise + 3 * (column % 8 < 4)
        for levels in (self.noise, bands, self.noise + patterns, self.noise + hum, np.full(self.ROWS, 128)):
            self.assertEqual(self.tones(levels), [])

    def test_tones_come_without_their_side_bands(self):
        wanted = [(1_234_567, 20), (4_510_000, 2), (31_000, 1), (11_111_111, 0.3)]
        levels = self.noise + sum(size * np.sin(2 * np.pi * hz / 36e6 * self.row) for hz, size in wanted)
        got = np.array(self.tones(levels))
        self.assertEqual(len(got), len(wanted))
        np.testing.assert_allclose(got[:, 0], np.array(wanted)[:, 0], atol=30)
        np.testing.assert_allclose(got[:, 1], np.array(wanted)[:, 1], atol=0.06)

    def test_a_picture_has_no_tones(self):
        report = self.measure(ccd_words(self.noise + 2000 * (self.row % self.LINE > 200)))
        self.assertRegex(report["interference"]["problem"], "not dark")


class Reports(MeasureTest):
    def test_histograms_hold_the_decoded_codes(self):
        self.synth("p.sr", "--code", "diff-gray", "--amplitude", "1.5")
        codes = self.decode("p.sr")
        done = self.run_tool("measure", "p.sr", "--json", "m.json", "--csv", "m.csv", "--figures", "f.csv")
        report = json.loads((self.dir / "m.json").read_text())
        wanted = np.bincount(codes[codes < 4096], minlength=4096)
        self.assert_same(report["histogram"], wanted)
        self.assertNotIn("dnl", report)
        regions = report["regions"]
        self.assertAlmostEqual(regions["all"]["sigma"], codes[codes < 4096].std(), delta=0.01)
        self.assertEqual(regions["active"]["clipped_high"], wanted[4095])
        self.assertGreater(wanted[4095], 0)
        table = np.genfromtxt(self.dir / "m.csv", delimiter=",", names=True)
        self.assert_same(table["count"], wanted)
        odd = regions["black"]["odd"]
        self.assert_same(table["black_odd"][odd["min"]:odd["max"] + 1], odd["counts"])
        figures = dict(csv.reader(io.StringIO((self.dir / "f.csv").read_text())))
        self.assertEqual(float(figures["black.read_noise_lsb"]), report["black"]["read_noise_lsb"])
        self.assertRegex(done.out, rf"read noise +{report['black']['read_noise_lsb']:.2f} LSB")
        self.assertLessEqual(max(map(len, done.out.splitlines())), 80)
        self.run_tool("measure", "p.sr", "--csv", "m.csv")

    def test_a_name_is_no_formula(self):
        self.synth("=1+1,\".sr")
        done = self.run_tool("measure", "=1+1,\".sr", "--figures", "-")
        self.assertEqual(dict(csv.reader(io.StringIO(done.out)))["source"], "'=1+1,\".sr")

    def test_another_failure_is_a_warning(self):
        self.synth("p.sr", "--fault", "clamp-offset")
        self.assertRegex(self.run_tool("measure", "p.sr").err, "does not pass clamp-level")

    def test_a_cut_capture_is_reported_and_is_an_error(self):
        words = ccd_words(np.full(8000, 500)).tobytes() + b"\0"
        done = self.run_tool("measure", "-", *PER_CLOCK, "--json", "-", stdin=words, expect=2)
        self.assertEqual(sum(json.loads(done.out)["histogram"]), 8000)
        self.assertIn("error", json.loads(done.out))

    def test_outputs_spoil_nothing(self):
        capture = self.synth("a.csv", "--lines", "4").read_bytes()
        self.synth("b.sr", "--lines", "4")
        self.run_tool("measure", "--csv", "a.csv", "b.sr", expect=2)
        self.run_tool("measure", "b.sr", "--csv", "x", "--json", "./x", expect=2)
        self.run_tool("measure", "b.sr", "--csv", "/dev/full", expect=2)
        self.assertEqual((self.dir / "a.csv").read_bytes(), capture)
        self.assertFalse((self.dir / "x").exists())
