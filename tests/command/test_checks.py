"""pipeline-delay, clamp-level, preblank-code, clock and eye: each fails, and passes near its limit."""
import numpy as np

from analyser import CLOCK, OBP, PBLK, Bench, as_vcd, edges
from board import LINE
from harness import CommandTest


class CheckTest(CommandTest):
    check = None

    def rows(self, samples, *options):
        """The whole report on one sample per clock."""
        samples = samples.per_clock() if isinstance(samples, Bench) else np.asarray(samples, "<u2")
        samples.tofile(self.dir / "a.raw")
        return self.verify("a.raw", "--format", "raw", "--map", "ADCLK=none", *options)

    def sampled(self, samples, rate=200e6, *options):
        samples.tofile(self.dir / "a.raw")
        return self.verify("a.raw", "--rate", rate, *options)

    def assert_is(self, report, status, measured=None, delta=0):
        check = report.check(self.check)
        self.assertEqual(check["status"], status, check)
        if measured is not None:
            self.assertAlmostEqual(check["measured"], measured, delta=delta, msg=check)
        if status == "pass":
            self.assert_healthy(report)
        return check


def with_delay(clocks, blank_end=None, **options):
    bench = Bench(**options)
    bench.pipeline[:] = clocks
    bench.spec = {**bench.spec, "delays": (2, clocks if blank_end is None else blank_end)}
    return bench


class PipelineDelay(CheckTest):
    check = "pipeline-delay"

    def test_mark_is_exact(self):
        for clocks in 9, 11, 12, 13, 15:
            report = self.rows(with_delay(clocks, code="diff-gray"), "--input", "cds")
            self.assert_is(report, "pass" if clocks == 12 else "fail", clocks)
            self.assertEqual(report.status("preblank-code"), "pass")
        self.assert_is(self.rows(with_delay(11), "--input", "adc"), "pass", 11)
        self.assert_is(self.rows(with_delay(12), "--input", "y"), "fail", 12)

    def test_mark_either_way_up_and_in_noise(self):
        bench = Bench(noise=25)
        bench.mark = ~bench.mark
        self.assertIn("MARK", self.assert_is(self.rows(bench), "pass", 12)["message"])

    def test_a_single_step(self):
        bench = with_delay(13, marks=False)
        bench.mark = np.arange(bench.rows) >= 1100
        bench.light[1100:1200] += 900
        self.assert_is(self.rows(bench), "fail", 13)

    def test_blanking_tells_it_to_a_clock(self):
        for clocks, status in (10, "fail"), (11, "pass"), (12, "pass"), (13, "pass"), (14, "fail"):
            self.assert_is(self.rows(with_delay(clocks, marks=False), "--input", "cds"), status, clocks)

    def test_black_that_equals_the_blank_word_proves_nothing(self):
        for noise in 0, 0.15:
            self.assertNotEqual(self.rows(Bench(noise=noise, marks=False)).status(self.check), "fail")
        self.assert_is(self.rows(Bench(noise=0, marks=False)), "skip")

    def test_mark_without_a_step_is_no_evidence(self):
        bench = Bench(marks=False)
        bench.mark = np.arange(bench.rows) % LINE // 40 == 2  # rises just before the picture does
        self.assertIn("MARK", self.assert_is(self.rows(bench.per_clock() | PBLK), "skip")["message"])

    def test_a_delay_that_changes_late(self):
        bench = Bench(lines=400)
        bench.pipeline[390 * LINE:] = 13
        check = self.assert_is(self.rows(bench), "fail", 13)
        self.assertEqual(check["row"], 390 * LINE + 130)

    def test_a_delay_that_changes_within_the_first_steps(self):
        for line in 5, 8:
            bench = Bench(lines=14)
            bench.pipeline[line * LINE:] = 13
            self.assert_is(self.rows(bench), "fail", 13)

    def test_a_late_end_without_obp_needs_noise_on_black(self):
        clean = Bench(noise=0, marks=False)
        clean.light = np.where(clean.light > 0, 1500, 0)
        self.assert_is(self.rows(clean, "--map", "OBP=none"), "skip")
        self.assert_is(self.rows(with_delay(15, marks=False), "--map", "OBP=none"), "fail", 15)

    def test_blanking_that_ends_early_is_not_excused_by_mark(self):
        self.assert_is(self.rows(with_delay(12, blank_end=8)), "fail")

    def test_skew(self):
        bench = Bench(code="diff-gray")
        samples = bench.per_clock(np.roll(bench.words(), 2))
        report = self.rows(samples)
        self.assertIn("--skew 2", self.assert_is(report, "fail", 14)["message"])
        self.assertEqual(report.check("preblank-code")["follows"], "pipeline-delay")
        self.assertNotIn("give", report.check("preblank-code")["message"])
        self.assert_is(self.rows(samples, "--skew", 2), "pass", 12)
        self.assert_is(self.rows(bench.per_clock(np.roll(bench.words(), -1)), "--skew", -1), "pass", 12)


class ClampLevel(CheckTest):
    check = "clamp-level"

    def test_tolerance(self):
        for offset, status in (3.9, "pass"), (-3.9, "pass"), (4.8, "fail"), (-4.8, "fail"):
            bench = Bench(lines=100)
            bench.light += offset
            self.assert_is(self.rows(bench), status, 128 + offset, 0.3)
        self.assert_is(self.rows(bench, "--clamp-tolerance", 6), "pass")

    def test_a_noisy_board_passes(self):
        bench = Bench(lines=8000, noise=20)
        bench.light += 3.5 + np.repeat(np.random.default_rng(7).normal(0, 3, 8000), LINE)
        self.assert_is(self.rows(bench), "pass", 131.5, 0.5)

    def test_too_few_noisy_lines_are_a_skip(self):
        self.assert_is(self.rows(Bench(lines=2, noise=25)), "skip")

    def test_a_late_drift_or_a_short_step_does_not_average_away(self):
        for first, end, shape in (7900, 8000, np.linspace(0, 12, 100)), (5000, 5010, np.full(10, 12)):
            bench = Bench(lines=8000)
            bench.light[first * LINE:end * LINE] += np.repeat(shape, LINE)
            check = self.assert_is(self.rows(bench), "fail", 128, 0.3)
            self.assertTrue(first <= check["row"] // LINE < first + 50, check)

    def test_a_particle_hit_neither_hides_nor_makes_a_fault(self):
        for line in 0, 1, 2, 50, 99:
            for offset, height, status in (0, 400, "pass"), (0, 3000, "pass"), (6, 3000, "fail"):
                with self.subTest(line=line, offset=offset, height=height):
                    bench = Bench(lines=100)
                    bench.light += offset
                    bench.light[line * LINE + 63] += height
                    check = self.rows(bench).check(self.check)
                    self.assertEqual(check["status"], status, check)
                    self.assertAlmostEqual(check["measured"], 128 + offset, delta=0.5)

    def test_an_outlier_among_few_lines_is_a_skip(self):
        for lines, line, status in (2, 0, "skip"), (2, 1, "skip"), (8, 4, "skip"), (9, 4, "pass"):
            bench = Bench(lines=lines)
            bench.light[line * LINE:(line + 1) * LINE] += 100
            self.assertEqual(self.rows(bench).status(self.check), status, (lines, line))

    def test_frequent_outliers_are_not_ignored(self):
        bench = Bench(lines=2000)
        bench.light += np.repeat(np.arange(2000) % 10 == 5, LINE) * 100
        self.assert_is(self.rows(bench), "fail", 138, 1)

    def test_a_stray_word_does_not_centre_a_quiet_input(self):
        words = np.random.default_rng(1).integers(1040, 1048, 20000)
        words[9000] ^= 2048
        self.assert_is(self.rows(words, "--input", "adc", "--clamp-tolerance", 64, "--code", "binary",
                                 "--invert", "none"), "fail", 1043.5, 1)

    def test_one_particle_hit_is_no_step(self):
        bench = Bench(lines=2000)
        bench.light[700 * LINE + 63] += 900
        self.assertEqual(self.rows(bench).status(self.check), "pass")

    def test_without_a_level_to_hold_it_to(self):
        def unblanked(offset):
            bench = Bench(lines=200)
            bench.blanking[:] = False
            bench.light += offset
            return bench
        self.assert_is(self.rows(unblanked(5)), "skip", 133, 0.3)
        self.assert_is(self.rows(unblanked(5), "--clamp", 136), "pass")
        self.assert_is(self.rows(unblanked(200)), "fail", 328, 0.3)
        self.assert_is(self.rows(unblanked(np.linspace(0, 30, 200 * LINE))), "fail")

    def test_a_level_that_was_never_judged_is_not_reported(self):
        self.synth("a.sr", "--lines", 40, "--width", 200, "--height", 60, "--pins", "+port", "--clamp", 128)
        rows = self.verify("a.sr")["rows"]
        self.synth("b.sr", "--lines", 40, "--width", 200, "--height", 60, "--pins", "+port", "--clamp", 128,
                   "--write", f"0x8092@{rows * 77 // 80}")
        report = self.verify("b.sr")
        self.assertEqual(report["settings"]["clamp"]["value"], 200)
        self.assertEqual(self.assert_is(report, "pass", 128, 1)["expected"], 128)

    def test_a_quiet_adcin_is_not_taken_for_inverted_differences(self):
        for centre, noise in (2048, 0.3), (2048, 1), (2047, 0.6):
            codes = np.rint(np.random.default_rng(9).normal(centre, noise, 20000)).astype(int)
            report = self.rows(codes, "--input", "adc")
            self.assertEqual(report["unknown_rows"], 0)
            self.assert_is(report, "pass", centre, 0.1)

    def test_blanked_windows_do_not_count(self):
        bench = Bench()
        bench.blanking[:] = True
        self.assert_is(self.rows(bench), "skip")

    def test_direct_inputs(self):
        row = np.arange(20000)
        noise = np.random.default_rng(8).normal(0, 2, row.size)

        def judged(signal, *options):
            return self.rows(np.rint(signal + noise).astype(int) | OBP | PBLK, *options)
        self.assert_is(judged(2100 + 1500 * np.sin(row / 50), "--input", "adc"), "pass", 2100, 8)
        self.assert_is(judged(2300 + 0 * row, "--input", "adc"), "warn", 2300, 1)
        self.assert_is(judged(2300 + 0 * row, "--input", "adc", "--clamp-tolerance", 64), "fail")
        video = np.where(row % 1000 < 75, 0, 900 + row % 1000)
        self.assert_is(judged(video + 305, "--input", "y"), "pass", 305, 1)
        self.assert_is(judged(video + 330, "--input", "y"), "fail", 330, 1)
        self.assert_is(judged(300 + row / 8, "--input", "y"), "skip")


class PreblankCode(CheckTest):
    check = "preblank-code"

    def test_one_bad_word_in_millions(self):
        bench = Bench(lines=16000)
        bench.vertical_blanking(100, 15000)
        samples = bench.per_clock()
        self.assert_is(self.rows(samples), "pass", 128)
        for row in 9000 * LINE + 77, 15900 * LINE + 3, 15900 * LINE + 51:
            bad = samples.copy()
            bad[row] ^= 1
            check = self.assert_is(self.rows(bad), "fail", 128)
            self.assertEqual((check["row"], check["count"]), (row, 1))

    def test_the_end_may_shift_by_a_clock(self):
        bench = Bench(lines=200)
        words = bench.words()
        words[52::3 * LINE] = 131
        words[53 + LINE::3 * LINE] = 128
        self.assert_is(self.rows(bench.per_clock(words)), "pass")

    def test_levels(self):
        for code, options, status in ((304, (), "pass"), (312, (), "fail"), (132, (), "fail"), (56, (), "pass"),
                                      (136, ("--clamp", 128), "fail")):
            bench = Bench(code="gray")
            bench.clamp[:] = code
            self.assert_is(self.rows(bench, *options), status, code)

    def test_blanking_without_effect(self):
        bench = Bench()
        bench.blank_rows = lambda: np.zeros(bench.rows, bool)
        self.assert_is(self.rows(bench), "fail")

    def test_pblk_upside_down_is_named(self):
        for code in "binary", "diff-gray":
            report = self.rows(Bench(code=code).per_clock() ^ PBLK, "--pblk-active", "low", "--code", code)
            self.assertIn("--pblk-active high", self.assert_is(report, "fail")["message"])

    def test_a_probe_that_is_not_connected(self):
        bench = Bench()
        self.assert_is(self.rows(bench.per_clock() & (0xFFFF ^ PBLK)), "skip")
        self.assert_is(self.rows(bench.per_clock() & (0xFFFF ^ PBLK), "--map", "PBLK=14"), "skip")

    def test_a_later_clamp_write_does_not_hide_an_illegal_word(self):
        recipe = "--per-clock", "--lines", 100, "--pins", "+port", "--write", "0x80a2@20000"
        good = np.fromfile(self.synth("good.raw", *recipe), "<u4")
        bad = np.fromfile(self.synth("bad.raw", *recipe, "--fault", "blank-code=32"), "<u4")
        written = np.flatnonzero(np.diff((good >> 17 & 1).astype(int)) > 0)[-1] + 1
        options = "--sample-bytes", 4, "--map", "D=0-11,OBP=12,PBLK=13,MARK=14,SCK=15,SDATA=16,CS=17,ADCLK=none"
        self.assertIn("follow the clamp", self.verify("good.raw", *options, expect=0).check(self.check)["message"])
        np.r_[bad[:written], good[written:]].tofile(self.dir / "a.raw")
        self.assert_is(self.verify("a.raw", *options), "fail", 32)


class StillBus(CheckTest):
    check = "output-code"

    def stuck_at(self, word, *options):
        bench = Bench()
        return self.rows(bench.per_clock(np.full(bench.rows, word)), *options)

    def test_a_dead_bus_is_not_an_inverted_mid_scale(self):
        for word in 0, 0xFFF:
            report = self.stuck_at(word)
            self.assert_is(report, "warn")
            self.assertEqual((report.status("clamp-level"), report.check("clamp-level")["measured"]), ("fail", word))
            self.assert_is(self.stuck_at(word, "--map", "OBP=none,PBLK=none"), "warn")

    def test_a_port_alone_is_sent_to_regs(self):
        pins = "".join(f"$var wire 1 {name[0:2]} {name} $end " for name in ("SCK", "SDATA", "CS"))
        (self.dir / "a.vcd").write_text(f"$timescale 1ns $end {pins}$enddefinitions $end\n#0\n0SC\n0SD\n1CS\n#9\n1SC\n")
        self.assertIn("adcscope regs", self.verify("a.vcd")["error"])

    def test_one_word_proves_neither_code_nor_level(self):
        for options in (), ("--clamp", 128):
            report = self.stuck_at(128, *options)
            self.assert_is(report, "warn")
            for check in "clamp-level", "preblank-code":
                self.assertEqual(report.status(check), "skip", check)
        self.assertEqual(self.stuck_at(128)["settings"]["clamp"]["from"], "default")


class Clock(CheckTest):
    check = "clock"

    def test_frequency(self):
        for clock, status in (36e6, "pass"), (36.005e6, "pass"), (36.1e6, "fail"), (5.5e6, "pass"), (5.45e6, "fail"):
            self.assert_is(self.sampled(Bench(clock=clock).sampled()), status, clock, clock * 2e-4)

    def test_a_stated_frequency(self):
        samples = Bench(clock=30e6).sampled()
        self.assert_is(self.sampled(samples, 200e6, "--clock", "30.2M"), "pass")
        self.assert_is(self.sampled(samples, 200e6, "--clock", "27M"), "fail")

    def test_duty(self):
        for duty, status in (0.4, "pass"), (0.6, "pass"), (0.34, "fail"), (0.66, "fail"):
            self.assert_is(self.sampled(Bench().sampled(duty=duty)), status)

    def test_an_analyser_in_step_cannot_fail_the_duty(self):
        self.assert_is(self.sampled(Bench().sampled(144e6, duty=0.4, offset=0.8), 144e6), "pass")

    def test_missing_and_runt_pulses(self):
        for rate in 200e6, 2e9:
            samples = Bench().sampled(rate)
            at = edges(samples)
            missing, runt = samples.copy(), samples.copy()
            missing[at[5000]:at[5002]] &= 0xFFFF ^ CLOCK
            runt[at[5000] + 1:at[5001]] &= 0xFFFF ^ CLOCK
            for bad, count, row, word in (missing, 2, 5000, "missing"), (runt, 1, 5001, "runt"):
                (self.dir / "a.vcd").write_text(as_vcd(bad, 1e12 / rate))
                for report in self.sampled(bad, rate), self.verify("a.vcd"):
                    check = self.assert_is(report, "fail")
                    self.assertEqual((check["count"], check["row"]), (count, row))
                    self.assertIn(word, check["message"])

    def test_a_clock_that_stops(self):
        samples = Bench().sampled()
        self.assert_is(self.sampled(np.r_[samples, np.full(100, samples[-1])]), "pass")
        self.assert_is(self.sampled(np.r_[samples, np.full(5000, samples[-1])]), "fail")

    def test_no_rate_no_frequency(self):
        Bench(clock=60e6).sampled(400e6, delay_ns=9).tofile(self.dir / "a.raw")
        self.assert_is(self.verify("a.raw"), "skip")


class Eye(CheckTest):
    check = "eye"

    def test_width(self):
        for rate in 200e6, 500e6:
            samples = Bench().sampled(rate, skew_ns=10)
            self.assert_is(self.sampled(samples, rate), "pass", 18, 1.5)
        self.assert_is(self.sampled(samples, rate, "--eye-min", 17), "pass")
        self.assert_is(self.sampled(samples, rate, "--eye-min", 21), "fail")

    def test_a_glitch_does_not_soften_a_failure(self):
        for options, limit in ({"skew_ns": 10}, ("--eye-min", 21)), ({"line_delay_ns": {3: 11}}, ()):
            samples = Bench(lines=300).sampled(500e6, **options)
            rises = np.flatnonzero(np.diff((samples & CLOCK).astype(int)) > 0)
            at = rises[280 * LINE + 150]
            samples[at:at + 14:2] ^= 1
            check = self.assert_is(self.sampled(samples, 500e6, *limit), "fail")
            self.assertEqual((check["count"], check.get("lines")), (1, None if limit else ["D3"]))

    def test_only_a_fault_that_spoils_words_is_a_root_cause(self):
        bench = Bench()
        bench.light += 20
        samples = bench.sampled(500e6, skew_ns=10)
        stopped = np.r_[samples, np.full(5000, samples[-1], samples.dtype)]
        for capture, options, other in (samples, ("--eye-min", 21), "eye"), (stopped, (), "clock"):
            report = self.sampled(capture, 500e6, *options)
            self.assertEqual(sorted(report.having("fail")), ["clamp-level", other])
            self.assertNotIn("follows", report.check("clamp-level"))

    def test_the_datasheet_s_worst_timing(self):
        self.assert_is(self.sampled(Bench().sampled(500e6, delay_ns=13.5, skew_ns=21), 500e6), "pass")

    def test_closed(self):
        self.assert_is(self.sampled(Bench().sampled(500e6, jitter_ns=6), 500e6), "fail", 0)

    def test_closing_late(self):
        bench = Bench(lines=500)
        words = bench.words()
        good, bad = bench.sampled(words=words), bench.sampled(words=words, jitter_ns=6)
        self.assert_is(self.sampled(np.r_[good[:-30000], bad[-30000:]]), "fail")

    def test_a_phase_among_the_moves(self):
        samples = Bench().sampled(500e6)
        self.assert_is(self.sampled(samples, 500e6, "--phase", 4), "pass")
        self.assert_is(self.sampled(samples, 500e6, "--phase", 7), "fail")

    def test_a_late_line_is_named(self):
        check = self.assert_is(self.sampled(Bench().sampled(line_delay_ns={3: 11})), "fail")
        self.assertEqual(check["lines"], ["D3"])
        self.assert_is(self.sampled(Bench().sampled(line_delay_ns={3: 3})), "pass")

    def test_a_glitch_where_the_bus_is_read(self):
        good = Bench(lines=100).sampled(500e6)
        for phase in -2, -1, 0, 2:
            samples = good.copy()
            samples[edges(samples)[90 * LINE + 150] + phase] ^= 4
            check = self.assert_is(self.sampled(samples, 500e6, "--phase", phase), "warn")
            self.assertEqual(check["row"], 90 * LINE + 150)


class HealthyOddities(CommandTest):
    """Boards that are right, in ways that once looked wrong."""

    def test_no_alarm(self):
        small = "--width 100 --height 30 --frames 2"
        for recipe, options in (
                (f"{small} --clock 10M --rate 500M --noise 0 --jitter-ns 0 --code gray --write 0x9092@3000", ""),
                (f"{small} --seed 32 --pins +port --clock 27M --rate 100M --scene flat --noise 0 --obp-active high", ""),
                ("--height 10 --frames 2 --pins +port --clock 20M --rate 125M --scene flat --noise 0 --code diff"
                 " --pblk-active high --cds-pulses inverted", ""),
                ("--lines 50 --write 0x8800@16000", ""),
                ("--lines 30 --input adc --code diff-gray", ""),
                ("--lines 30 --input y --code diff", ""),
                ("--lines 12 --scene flat --noise 0 --clamp 144 --amplitude 0.02", ""),
                ("--scene flat --noise 0 --code gray --power-on --frames 3 --pins +port", ""),
                ("--scene flat --noise 2 --code gray --blank-word plain --power-on --frames 3 --pins +port", ""),
                ("--seed 655 --input y --code diff --noise 20 --width 100 --lines 100", "--input y"),
                ("--seed 407 --input adc --width 2000 --height 10 --lines 50 --clock 33.333M --rate 100M"
                 " --jitter-ns 0.5", "--input adc"),
                ("--lines 8 --width 300 --input y --code diff-gray --noise 0 --clamp 224", ""),
                ("--chip generic --pipeline 7 --height 30 --frames 2 --pins -pblk --noise 1",
                 "--chip generic --pipeline 7")):
            with self.subTest(recipe):
                self.assert_healthy(self.verify(self.synth("a.sr", *recipe.split()), *options.split()))
