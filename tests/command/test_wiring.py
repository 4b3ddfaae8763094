"""bus-wiring: faults are named and undone, and unusual healthy signals raise no alarm."""
import html
import subprocess
import unittest
import zipfile

import numpy as np

import wiring_campaign as campaign
from converter import ccd_words
from harness import ADCSCOPE, SHARED, CommandTest, needs, needs_shared
from wiring_campaign import Fault, miswire

PER_CLOCK = ("--map", "ADCLK=none", "--format", "raw")
ALL_LINES = list(range(12))
LINE_ROWS = 780


class WiringTest(CommandTest):
    def model(self, *args):
        return np.fromfile(self.synth("model.raw", "--per-clock", *args), "<u2").astype(np.int64)

    def save(self, samples):
        np.asarray(samples).astype("<u2").tofile(self.dir / "c.raw")
        return "c.raw"

    def wiring(self, samples, *args):
        return self.verify(self.save(samples), *PER_CLOCK, *args).check("bus-wiring")

    def assert_names(self, check, kind, lines):
        self.assertEqual((check["status"], check.get("measured"), check["lines"]),
                         ("fail", kind, [f"D{line}" for line in lines]), check["message"])

    def assert_quiet(self, check):
        self.assertIn(check["status"], ("pass", "skip"), check["message"])
        self.assertEqual(check["lines"], [])


def spoil(samples, kind, lines=(), places=0, start=0, end=None):
    """Miswires the data lines of raw samples, and leaves the control pins."""
    samples = samples.copy()
    part = samples[start:end]
    fault = Fault(kind, tuple(lines), places)
    part[:] = part & ~0xFFF | miswire(part & 0xFFF, fault, np.random.default_rng(1))
    return samples


class Faults(WiringTest):
    def test_a_late_write_does_not_discard_the_rows_before_it(self):
        self.synth("a.sr", "--rows", 8100, "--fault", "stuck-low=D9", "--write", "0x8092@7700")
        self.assert_names(self.verify("a.sr").check("bus-wiring"), "stuck-low", [9])

    def test_campaign_slice(self):
        results = campaign.run_all(5, range(0, 360, 7), True)
        self.assertGreater(sum(detectable for _, detectable, _ in results), 25)
        for case, detectable, checks in results:
            how = campaign.outcome(case, checks["bus-wiring"])
            self.assertIn(how, ("exact",) if detectable else ("exact", "partly", "missed"), case)

    def test_healthy_campaign_slice(self):
        for case, _, checks in campaign.run_all(5, range(20), False):
            self.assertIn(checks["bus-wiring"]["status"], ("pass", "skip"), case)

    def test_stuck_lowest_line(self):
        for code in ("binary", "diff"):
            for scene, noise in (("dark", 1), ("dark", 8), ("picture", 0), ("sine", 3)):
                with self.subTest(code=code, scene=scene, noise=noise):
                    samples = self.model("--code", code, "--scene", scene, "--noise", noise,
                                         "--lines", 24)
                    self.assert_names(self.wiring(spoil(samples, "stuck-low", [0])),
                                      "stuck-low", [0])
        self.assert_names(self.wiring(np.arange(30000) % 4096 | 1), "stuck-high", [0])

    def test_root_cause_comes_first_with_its_code(self):
        self.synth("c.sr", "--code", "diff-gray", "--lines", 20, "--fault", "swapped=D2,D7")
        report = self.verify("c.sr", expect=1)
        first = report["checks"][0]
        self.assert_names(first, "swapped", [2, 7])
        self.assertIn("The code is diff-gray", first["message"])
        self.assertEqual(report.check("preblank-code")["follows"], "bus-wiring")

    def test_repair_map_makes_the_capture_pass(self):
        for name, code, fault in [("c.sr", "binary", "swapped=D5,D6"),
                                  ("c.vcd", "gray", "inverted=D7"),
                                  ("c.sr", "diff", "reversed-bus")]:
            with self.subTest(fault):
                self.synth(name, "--code", code, "--lines", 16, "--fault", fault)
                repair = self.verify(name, expect=1).check("bus-wiring")["repair_map"]
                self.assert_healthy(self.verify(name, "--map", repair))

    def test_repair_builds_on_the_map_given(self):
        self.synth("c.sr", "--lines", 16)
        wrong = ("--map", "D4=!D4")
        check = self.verify("c.sr", *wrong, expect=1).check("bus-wiring")
        self.assert_names(check, "inverted", [4])
        self.assertEqual(check["repair_map"], "D4=D4")

    def test_shift_is_undone_where_the_lost_line_was_captured(self):
        samples = self.model("--lines", 40, "--height", 34, "--pins", "-mark")
        self.save((samples & 0xFFF) << 1 | samples & 0x6000)
        check = self.verify("c.raw", *PER_CLOCK).check("bus-wiring")
        self.assert_names(check, "shifted", ALL_LINES)
        self.assert_healthy(self.verify("c.raw", *PER_CLOCK, "--map", check["repair_map"]))

    def test_shift_without_the_lost_line_has_no_repair(self):
        self.synth("c.sr", "--lines", 20, "--fault", "shifted-bus=-1")
        check = self.verify("c.sr", "--clamp", 128).check("bus-wiring")
        self.assert_names(check, "shifted", ALL_LINES)
        self.assertNotIn("repair_map", check)

    def test_line_that_passes_for_noise(self):
        sine = self.model("--code", "gray", "--scene", "sine", "--tone-hz", 347997, "--lines", 40)
        self.assert_names(self.wiring(spoil(sine, "inverted", [6])), "inverted", [6])

    def test_two_stuck_lines(self):
        self.assert_names(self.wiring(spoil(self.model(), "stuck-low", [2, 6])), "stuck-low", [2, 6])

    def test_other_chips(self):
        for chip in ("hd49323", "cxa2096"):
            with self.subTest(chip):
                self.synth("c.sr", "--chip", chip, "--lines", 20, "--fault", "swapped=D3,D6")
                self.assert_names(self.verify("c.sr", "--chip", chip).check("bus-wiring"),
                                  "swapped", [3, 6])

    def test_fault_across_a_change_of_code(self):
        change = ("--lines", 60, "--write", "0x9033@20000")
        self.synth("c.sr", *change)
        self.assertEqual(self.verify("c.sr").status("bus-wiring"), "pass")
        self.synth("c.sr", *change, "--fault", "stuck-high=D4")
        self.assert_names(self.verify("c.sr").check("bus-wiring"), "stuck-high", [4])

    def test_late_line(self):
        for options in (("--code", "binary"), ("--code", "diff-gray"), ("--clock", "18M")):
            with self.subTest(options):
                self.synth("c.sr", "--lines", 20, *options, "--fault", "late-line=D3")
                self.assert_names(self.verify("c.sr").check("bus-wiring"), "late", [3])

    def test_line_that_is_a_clock_behind(self):
        samples = self.model("--scene", "sine", "--lines", 20)
        self.assert_names(self.wiring(samples & ~64 | np.roll(samples, 1) & 64), "late", [6])

    def test_test_pattern_alone(self):
        pattern = np.full(2000, 0x555)
        stated = ("--test-pattern", "--invert", "none")
        self.assertEqual(self.wiring(pattern, *stated)["status"], "skip")
        self.assert_names(self.wiring(spoil(pattern, "stuck-low", [0]), *stated), "stuck-low", [0])
        self.assert_names(self.wiring(spoil(pattern, "swapped", [2, 5]), *stated), "swapped", [2, 5])
        self.assert_names(self.wiring(spoil(pattern, "floating", [9]), *stated), "floating", [9])

    def test_generic_bus_is_held_to_its_description_only(self):
        generic = ("--chip", "generic", "--bits", 12)
        ramp = spoil(self.model("--scene", "ramp", "--noise", 2), "swapped", [5, 6])
        self.assertEqual(self.wiring(ramp, *generic)["status"], "skip")
        self.assert_names(self.wiring(ramp, *generic, "--stimulus", "ramp"), "swapped", [5, 6])
        described = (*generic, "--blank-code", 0, "--pipeline", 4)
        self.synth("c.sr", *described, "--lines", 12, "--fault", "stuck-high=D3")
        self.assert_names(self.verify("c.sr", *described).check("bus-wiring"), "stuck-high", [3])


def gray(codes):
    return codes ^ codes >> 1


def quantise(signal):
    return np.clip(np.round(signal), 0, 4095).astype(int)


def dark_words(levels):
    """Lines of 400 rows, with the blank word at 128."""
    return ccd_words(levels).astype(np.int64)


class KnownSignals(WiringTest):
    """Dark frames, flat frames and sines, most of them made here and not by synth."""

    ROWS = np.arange(40000)

    def noise(self, rms):
        return np.random.default_rng(5).normal(0, rms, len(self.ROWS))

    def test_noise_of_one_code_shows_a_fault_that_cuts_it(self):
        dark = dark_words(128 + self.noise(1))
        self.assert_quiet(self.wiring(dark))
        self.assert_names(self.wiring(spoil(dark, "bridged-and", [1, 2])), "bridged-and", [1, 2])
        self.assert_names(self.wiring(spoil(dark, "stuck-low", [1])), "stuck-low", [1])

    def test_hot_column_is_no_fault(self):
        for height in (24, 64, 128, 256, 512, 1024, -64):
            dark = dark_words(128 + self.noise(3) + height * (self.ROWS % 400 == 200))
            for rows in (8000, 40000):
                with self.subTest(height=height, rows=rows):
                    self.assert_quiet(self.wiring(dark[:rows]))

    def test_hot_pixels_that_a_swap_would_hide_are_no_fault(self):
        rows = np.arange(120000)
        for seed, count, height in (42, 500, 100), (6, 2000, 10), (54, 2000, 10):
            rng = np.random.default_rng(seed)
            hot = np.bincount(rng.integers(0, len(rows), count), rng.exponential(height, count),
                              len(rows))
            light = (rows % 400 >= 90) * (3500 + seed + hot + 215 * (rows % 400 == 200))
            words = dark_words(128 + light + rng.normal(0, 0.5, len(rows)))
            self.assert_quiet(self.wiring(words ^ (words & 0xFFF) >> 1))

    def test_frames_that_are_no_bell(self):
        rng = np.random.default_rng(6)
        lit = self.ROWS % 400 >= 100
        for name, extra in [("lanes apart", 5 * (self.ROWS % 2)),
                            ("telegraph noise", 6 * rng.integers(0, 2, len(self.ROWS))),
                            ("line noise", np.repeat(rng.normal(0, 2, 100), 400)),
                            ("colours", lit * (700 + 330 * (self.ROWS % 2))),
                            ("shading", lit * (900 + self.ROWS % 400 / 10)),
                            ("long tail", rng.exponential(2, len(self.ROWS)) - 2)]:
            for rms in (0.6, 1, 3):
                with self.subTest(name, rms=rms):
                    self.assert_quiet(self.wiring(dark_words(128 + self.noise(rms) + extra)))

    def test_low_line_that_floats_in_a_fast_sine(self):
        sine = quantise(2048 + 1900 * np.sin(self.ROWS * 0.1222) + self.noise(0.5))
        for words in (sine, gray(sine)):
            self.assert_quiet(self.wiring(words))
            self.assert_names(self.wiring(spoil(words, "floating", [3])), "floating", [3])

    def test_shift_that_rests_on_the_stated_clamp_says_so(self):
        shifted = spoil(dark_words(128 + self.noise(2)), "shifted-bus", places=-1)
        check = self.wiring(shifted, "--clamp", 128)
        self.assert_names(check, "shifted", ALL_LINES)
        self.assertIn("unless the chip's clamp is set lower", check["message"])
        self.assert_quiet(self.wiring(shifted))
        self.assert_quiet(self.wiring(shifted, "--clamp", 120))

    def test_picture_that_folds_at_full_scale_is_shifted_and_one_that_clips_is_not(self):
        folded = self.model("--code", "gray", "--lines", 40, "--height", 34)
        self.assert_names(self.wiring(spoil(folded, "shifted-bus", places=1)), "shifted", ALL_LINES)
        clipped = self.model("--code", "gray", "--lines", 40, "--height", 34, "--clamp", 256,
                             "--amplitude", 1.5)
        self.assert_names(self.wiring(spoil(clipped, "stuck-low", [0])), "stuck-low", [0])


class LateFaults(WiringTest):
    def test_line_that_sticks_in_the_last_per_cent_is_located(self):
        for code in ("binary", "diff-gray"):
            with self.subTest(code):
                samples = self.model("--code", code, "--frames", 30, "--loop")
                row = len(samples) * 993 // 1000
                faulty = spoil(samples, "stuck-high", [4], start=row)
                check = self.wiring(faulty)
                self.assert_names(check, "stuck-high", [4])
                self.assertEqual(check["row"], np.flatnonzero(faulty & 16 == 0)[-1] + 1)

    def test_other_faults_that_begin_half_way(self):
        samples = self.model("--code", "gray")
        for kind, lines in [("floating", [6]), ("bridged-or", [4, 5]), ("swapped", [3, 8])]:
            with self.subTest(kind):
                check = self.wiring(spoil(samples, kind, lines, start=60000))
                self.assert_names(check, kind, lines)
                self.assertAlmostEqual(check["row"], 60000, delta=LINE_ROWS)
                self.assertNotIn("repair_map", check)

    def test_line_that_sticks_for_a_while(self):
        check = self.wiring(spoil(self.model(), "stuck-low", [5], start=30000, end=60000))
        self.assert_names(check, "stuck-low", [5])
        self.assertAlmostEqual(check["row"], 30000, delta=LINE_ROWS)


class PassingFaults(WiringTest):
    def test_swap_in_the_middle_of_a_long_capture(self):
        samples = self.model("--frames", 30, "--loop")
        self.assertIn("D5", self.wiring(samples)["proven_lines"])
        check = self.wiring(spoil(samples, "swapped", [5, 6], start=1_400_000, end=1_520_000))
        self.assert_names(check, "swapped", [5, 6])
        self.assertTrue(1_400_000 - LINE_ROWS < check["row"] < 1_520_000, check["row"])
        self.assertEqual(check["proven_lines"], [])

    def test_each_place_of_a_loose_contact_is_listed(self):
        samples, starts = self.model("--lines", 40), (8 * LINE_ROWS, 30 * LINE_ROWS)
        for start in starts:
            samples = spoil(samples, "floating", [7], start=start, end=start + LINE_ROWS)
        check = self.wiring(samples)
        self.assert_names(check, "floating", [7])
        np.testing.assert_allclose([place["row"] for place in check["places"]], starts, atol=200)

    def test_one_flipped_bit_of_differential_data(self):
        for code in ("diff", "diff-gray"):
            with self.subTest(code):
                samples = self.model("--code", code, "--lines", 20)
                samples[7401] ^= 1 << 8
                check = self.wiring(samples)
                self.assert_names(check, "glitch", [8])
                self.assertEqual(check["row"], 7401)

    def test_two_faults_and_a_repair_that_a_shell_takes(self):
        samples = spoil(spoil(self.model("--lines", 40), "swapped", [3, 4]), "inverted", [8])
        check = self.wiring(samples)
        self.assertEqual(check["lines"], ["D3", "D4", "D8"])
        self.assertEqual(self.wiring(samples, "--map", check["repair_map"])["status"], "pass")
        text = subprocess.run([ADCSCOPE, "verify", self.dir / "c.raw", *PER_CLOCK, "--html",
                               self.dir / "c.html"], capture_output=True, text=True).stdout
        quoted = f"--map '{check['repair_map']}'"
        self.assertIn(quoted, text)
        self.assertIn(quoted, html.unescape((self.dir / "c.html").read_text()))


class Sparkles(WiringTest):
    def test_fast_and_wide_sines(self):
        rows = np.arange(20000)
        for bits, radians in (12, 0.7), (12, 1.58), (16, 0.01):
            with self.subTest(bits=bits, radians=radians):
                options = ("--chip", "generic", "--bits", bits, "--map", f"D=0-{bits - 1}",
                           "--stimulus", "sine")
                noise = np.random.default_rng(1).normal(0, 1, len(rows))
                codes = np.round((0.5 + 0.45 * np.sin(rows * radians)) * 2**bits + noise).astype(int)
                self.assert_quiet(self.wiring(codes, *options))
                codes[[5000, 9001]] ^= 1 << bits - 2
                check = self.wiring(codes, *options)
                self.assertEqual((check["measured"], check["count"], check["row"]), ("sparkle", 2, 5000))

    def spots(self, count, seed=3):
        rng = np.random.default_rng(seed)
        return np.sort(rng.choice(np.arange(2, 118), count, replace=False) * LINE_ROWS +
                       rng.integers(150, 680, count))

    def test_counted_and_located_in_every_code(self):
        for code in campaign.CODES:
            with self.subTest(code):
                options = ("--code", code, "--frames", 4)
                healthy = self.decode(self.save(self.model(*options)), *PER_CLOCK)
                samples = self.model(*options, "--fault", "sparkle=12")
                rows = np.flatnonzero(self.decode(self.save(samples), *PER_CLOCK) != healthy)
                check = self.wiring(samples)
                self.assert_names(check, "sparkle", [])
                self.assertEqual((check["count"], check["row"]), (12, rows[0]))

    def test_one_is_enough_on_a_stated_stimulus(self):
        samples = self.model("--scene", "sine")
        samples[50001] ^= 1024
        self.assert_quiet(self.wiring(samples))
        check = self.wiring(samples, "--stimulus", "sine")
        self.assertEqual((check["status"], check["count"], check["row"]), ("fail", 1, 50001))

    def test_hot_pixels_are_none(self):
        dark, rng = self.model("--scene", "dark"), np.random.default_rng(2)
        for name, heights in [("any", rng.integers(100, 3900, 100)), ("500", 500), ("1000", 1000)]:
            with self.subTest(name):
                samples = dark.copy()
                samples[self.spots(100)] += heights
                self.assert_quiet(self.wiring(samples))

    def test_hot_pixel_that_fits_a_bit_in_every_frame_is_none(self):
        samples = self.model("--scene", "dark", "--frames", 8)
        samples[self.spots(1)[0]::len(samples) // 8] += 1024
        self.assert_quiet(self.wiring(samples))


class HealthyBoards(WiringTest):
    def test_lit_picture_proves_its_lines_and_a_dark_one_does_not(self):
        self.assertRegex(self.wiring(self.model("--noise", 0.5))["message"], "^D0-D11 verified$")
        dark = self.model("--scene", "dark", "--pins", "-mark")
        self.assertRegex(self.wiring(dark, "--clamp", 128)["message"], r"no evidence on .*D11$")

    def test_no_line_is_sound_while_the_bus_could_be_shifted(self):
        dim = self.model("--amplitude", 0.3)
        for samples in (dim, spoil(self.model(), "shifted-bus", places=-1)):
            check = self.wiring(samples)
            self.assertEqual(check["status"], "skip")
            self.assertIn("could be shifted", check["message"])
        self.assertEqual(self.wiring(dim, "--clamp", 128)["status"], "pass")

    def test_top_line_is_unproven_under_a_guessed_inversion(self):
        samples = self.model("--noise", 0.5, "--invert", "all")
        self.assertRegex(self.wiring(samples)["message"], "no evidence on .*D11$")
        self.assertEqual(self.wiring(samples, "--invert", "all")["message"], "D0-D11 verified")

    def test_swap_below_the_noise_is_not_claimed(self):
        check = self.wiring(spoil(self.model("--noise", 20), "swapped", [0, 1]))
        self.assert_quiet(check)
        self.assertRegex(check["message"], "no evidence on D0-D[1-5]")

    def test_few_even_codes_without_noise_are_no_fault_and_no_pass(self):
        check = self.wiring(512 * (np.arange(30000) // 100 % 8) + 100)
        self.assertEqual(check["status"], "skip")
        self.assertRegex(check["message"], "^D0.* never moved")

    def test_even_codes_on_a_generic_bus(self):
        check = self.wiring(np.arange(30000) * 2 % 4096, "--chip", "generic", "--bits", 12,
                            "--stimulus", "ramp")
        self.assertEqual(check["status"], "skip", check["message"])

    def test_errors_that_cancel_in_a_lane_prove_no_line(self):
        samples = self.model(*"--code diff --scene flat --noise 0.5 --clamp 104 --amplitude 0.298 "
                              "--lines 40 --fault swapped=D9,D10".split())
        case = campaign.Case(0, 0, True)
        case.fault = Fault("swapped", (9, 10), 0)
        self.assertFalse(campaign.vouches(case, self.wiring(samples, "--clamp", 104)))

    def test_few_words_without_noise_prove_no_line(self):
        samples = self.model(*"--code diff-gray --scene flat --noise 0 --clamp 256 --lines 40 "
                              "--amplitude 0.302 --fault reversed-bus".split())
        self.assertNotEqual(self.wiring(samples)["status"], "pass")

    def test_faults_of_other_checks(self):
        for fault in ("blank-code=32", "blank-code=1152", "clamp-offset=64", "black-step=128",
                      "blank-word=64", "pipeline=9", "obp-on-pixels", "missing-code=2048"):
            for scene, code in (("dark", "binary"), ("picture", "diff-gray")):
                with self.subTest(fault=fault, code=code):
                    self.assert_quiet(self.wiring(self.model(
                        "--scene", scene, "--code", code, "--lines", 24, "--fault", fault)))

    def test_models_that_resemble_a_fault(self):
        for options in (
                "--code gray --noise 0 --clamp 296 --amplitude 0.02 --height 60 --lines 40",
                "--code gray --scene sine --noise 8 --amplitude 1.3 --tone-hz 325269 --invert low",
                "--code gray --scene sine --noise 8 --amplitude 0.25 --tone-hz 188121 --invert low",
                "--code diff-gray --scene ramp --noise 0 --amplitude 0.25 --rows 156000 "
                "--standard-row 5 --interference-hz 5919488 --interference-lsb 3",
                "--scene ramp --invert msb --noise 1 --amplitude 0.25",
                "--code diff --scene ramp --noise 0 --amplitude 1.02 --lines 12",
                "--scene dark --noise 0 --clamp 88 --interference-hz 7753083 --interference-lsb 1"):
            with self.subTest(options):
                self.assert_quiet(self.wiring(self.model(*options.split())))

    def test_wrong_stated_clamp(self):
        for scene in ("dark", "picture"):
            samples = self.model("--scene", scene, "--clamp", 200, "--noise", 1, "--lines", 24)
            self.assert_quiet(self.wiring(samples, "--clamp", 136))

    def test_unusual_signals(self):
        rng, n = np.random.default_rng(4), np.arange(30000)
        noise = rng.normal(0, 2, len(n))
        sine = np.sin(n * 0.013)
        signals = {
            "counter": n % 4096, "byte counter": n % 256,
            "half triangle": abs(n % 4094 - 2047), "square": 128 + 1024 * (n // 50 % 2),
            "noisy square": 1000 + 1070 * (n // 20 % 2) + noise,
            "bars": 512 * (n // 100 % 8) + 100, "noisy bars": 512 * (n // 100 % 8) + 256 + noise,
            "noisy sawtooth": n % 1000 + 10 + noise,
            "clipped at 2047": np.minimum(1500 + 900 * sine + noise, 2047),
            "clipped at both ends": 2048 + 3000 * sine + noise,
            "quiet at mid-scale": 2047.5 + noise / 4, "quiet": 700 + noise,
            "fast tone": 2048 + 1900 * np.sin(n * 1.531) + noise,
            "two tones": 2048 + 900 * (np.sin(n * 0.4) + np.sin(n * 0.47)) + noise,
            "chirp": 2048 + 1800 * np.sin(n * n * 2e-5) + noise,
            "tiles": np.repeat(rng.integers(100, 4000, len(n) // 10), 10) + noise,
            "walk": 2048 + np.cumsum(noise), "noise": rng.integers(0, 4096, len(n)),
            "skewed noise": 131 + rng.exponential(12, len(n)),
        }
        for name, signal in signals.items():
            codes = quantise(signal)
            for code, words in (("binary", codes), ("gray", gray(codes))):
                with self.subTest(signal=name, code=code):
                    self.assert_quiet(self.wiring(words))


@needs_shared
@needs("zstd")
class Reference(WiringTest):
    """Captures of a separate model, spoiled here."""

    FAULTS = [("stuck-low", [5]), ("stuck-high", [8]), ("stuck-high", [1]), ("inverted", [6]),
              ("floating", [2]), ("swapped", [5, 6]), ("swapped", [1, 10]),
              ("bridged-and", [4, 5]), ("bridged-or", [3, 7])]

    def samples(self, name):
        path = SHARED / "reference" / name
        if path.suffix == ".zst":
            data = subprocess.run(["zstd", "-dc", path], capture_output=True, check=True).stdout
        else:
            with zipfile.ZipFile(path) as archive:
                parts = [n for n in archive.namelist() if n.startswith("logic-1")]
                data = b"".join(archive.read(n) for n in sorted(parts, key=lambda n: (len(n), n)))
        return np.frombuffer(data, "<u2").astype(np.int64)

    def test_none_has_a_wiring_fault(self):
        for line in (SHARED / "reference" / "EXPECTED.tsv").read_text().splitlines()[1:]:
            name, options = line.split("\t")[:2]
            with self.subTest(name):
                report = self.verify(SHARED / "reference" / name, *options.split())
                self.assertEqual(report.status("bus-wiring"), "pass")

    def test_injected_faults(self):
        for name, options in [("binary.sr", ("--rate", "200M")), ("gray.raw.zst", ("--rate", "100M")),
                              ("diff.raw.zst", PER_CLOCK), ("diff-gray.sr", ("--rate", "200M"))]:
            samples = self.samples(name)
            for kind, lines in self.FAULTS + [("reversed-bus", ALL_LINES)]:
                if kind == "floating" and options != PER_CLOCK:
                    continue
                with self.subTest(capture=name, fault=kind, lines=lines):
                    report = self.verify(self.save(spoil(samples, kind, lines)), *options, expect=1)
                    self.assertEqual(report.check("bus-wiring")["lines"], [f"D{n}" for n in lines],
                                     report.check("bus-wiring")["message"])


if __name__ == "__main__":
    unittest.main()
