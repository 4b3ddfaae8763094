"""A pass is a claim about the whole capture; a healthy board raises no alarm; advice is tried."""
import numpy as np
from analyser import MARK, OBP, PBLK, Bench
from board import LINE, Board
from packets import cut_up, pcap, plain
from test_checks import CheckTest, with_delay


def advice(report):
    return [check["message"].split(" See it")[0] for check in report["checks"]
            if check["status"] == "fail" and "give --" in check["message"]]


class Evidence(CheckTest):
    def test_every_place_is_listed_up_to_a_hundred(self):
        samples = Bench(lines=200).per_clock()
        rows = [line * LINE + 20 for line in range(20, 170)]
        samples[rows] ^= 2
        samples[rows[0] + 1:rows[0] + 3] ^= 2
        check = self.rows(samples).check("preblank-code")
        self.assertEqual(check["count"], 152)
        self.assertEqual(check["places"], [{"row": row, "count": 3 if row == rows[0] else 1}
                                           for row in rows[:100]])

    def test_coverage(self):
        short = self.sampled(Bench().sampled())
        for check in short["checks"]:
            self.assertEqual(check["coverage"], check["status"] != "skip", check)
        report = self.sampled(Bench(lines=600, code="diff").sampled())
        self.assertEqual(report.check("obp-timing")["coverage"], 1)
        self.assertEqual(report.check("preblank-code")["coverage"], 1)
        brief = self.rows(Bench(lines=2, code="diff"), "--code", "diff", "--invert", "none",
                          "--clamp", 128)
        for check in report.check("eye"), brief.check("preblank-code"):
            self.assertTrue(0.05 < check["coverage"] < 0.9, check)
            self.assertIn(f"judged on {100 * check['coverage']:.3g}%", check["message"])

    def test_a_dead_bus_does_not_pass_on_its_clock(self):
        bench = Bench()
        samples = bench.sampled(words=np.zeros(bench.rows, int)) & 0x1FFF
        report = self.sampled(samples)
        self.assertEqual((report.exit, report.status("clock")), (2, "pass"))

    def test_mostly_unknown_rows_do_not_pass(self):
        for lines, status in (8, 0), (14, 2):
            board = Board(lines=24)
            board.level("OEB", (-1, 0), (board.ns((24 - lines) * LINE), 1))
            report = self.verify(*board.save(self.dir / "a.sr"))
            self.assertEqual(report.exit, status, [report.check(c) for c in report.having("fail")])
        dark = Bench(code="diff")
        dark.light *= 0
        report = self.sampled(dark.sampled(), 200e6, "--map", "OBP=none", "--code", "diff")
        self.assertEqual(report.exit, 2)
        self.assertIn("OBP", report["error"])

    def test_a_stated_limit_that_cannot_be_judged(self):
        for name, options in (("eye", ("--eye-min", 5)), ("linearity", ("--dnl-max", 1)),
                              ("clock", ("--clock-max", "30M"))):
            report = self.rows(Bench(), *options)
            self.assertEqual((report.exit, report.having("warn")), (0, [name]))
            self.assertEqual(report.check(name)["coverage"], 0)
            self.assertEqual(self.rows(Bench(), *options, "--require", name).exit, 1)
        noise = np.random.default_rng(1).integers(0, 4096, 3000)
        self.assertEqual(self.rows(noise, "--chip", "generic", "--eye-min", 5).exit, 2)


class Freeze(CheckTest):
    check = "output-code"

    def test_each_freeze_is_placed(self):
        for code in "binary", "gray":
            bench = Bench(lines=300, code=code)
            words = bench.words()
            rows = [150 * LINE + 106, 290 * LINE + 110]
            for row in rows:
                words[row:row + 100] = words[row]
            check = self.assert_is(self.rows(bench.per_clock(words)), "fail")
            self.assertEqual([place["row"] for place in check["places"]], rows)

    def test_to_the_end(self):
        bench = Bench(lines=120)
        words = bench.words()
        words[60 * LINE + 150:] = 128
        check = self.assert_is(self.rows(bench.per_clock(words)), "fail")
        self.assertEqual((check["count"], check["row"] // LINE), (1, 60))
        check = self.assert_is(self.rows(words, "--map", "OBP=none,PBLK=none"), "warn")
        self.assertAlmostEqual(check["row"], 60 * LINE + 150, delta=4096)

    def test_clipping_and_unprobed_blanking_are_no_freeze(self):
        bench = Bench(lines=100, marks=False)
        bench.vertical_blanking(40, 10)
        bench.light[70 * LINE:] *= 8
        for top in 4095, 3000:
            samples = bench.per_clock(np.minimum(bench.words(), top))
            for options in (), ("--map", "PBLK=none"):
                self.assertEqual(self.rows(samples, *options).status(self.check), "pass")

    def test_clipping_on_a_miswired_bus_is_no_freeze(self):
        bench = Bench(lines=100, marks=False)
        bench.light[70 * LINE:] *= 8
        report = self.rows(bench.per_clock() ^ 0x20)
        self.assertNotIn("freezes", report.check(self.check)["message"])


class LateBlankingEnd(CheckTest):
    check = "pipeline-delay"

    def test_without_mark(self):
        for clocks, status in (13, "pass"), (15, "fail"):
            samples = Bench(lines=400, marks=False).per_clock()
            late = with_delay(clocks, lines=400, marks=False).per_clock()
            samples[350 * LINE:] = late[350 * LINE:]
            check = self.assert_is(self.rows(samples), status)
        self.assertEqual(check["row"] // LINE, 350)


class Pblk(CheckTest):
    check = "preblank-code"

    def test_a_probe_that_falls_off(self):
        for lines, status in (7, "pass"), (8, "warn"):
            samples = Bench(lines=60).per_clock()
            samples[(61 - lines) * LINE:] |= PBLK
            check = self.rows(samples).check(self.check)
            self.assertEqual(check["status"], status)
        self.assertEqual(check["row"] // LINE, 52)

    def test_blanking_that_comes_once_a_frame_or_pauses_in_each(self):
        for blanked_lines in 1, 20:
            bench = Bench(lines=120)
            bench.blanking &= np.arange(bench.rows) // LINE % 40 < blanked_lines
            self.assert_is(self.rows(bench), "pass")


class Obp(CheckTest):
    check = "obp-timing"

    def test_held_active_for_a_line_or_two(self):
        for light, status in (0, "pass"), (1, "warn"):
            bench = Bench(lines=60, marks=False)
            bench.obp[30 * LINE + 60:32 * LINE] = True
            bench.light[30 * LINE:32 * LINE] *= light
            check = self.assert_is(self.rows(bench), status)
        self.assertEqual((check["row"] // LINE, check["count"]), (30, 1))

    def test_stops_or_sticks(self):
        for active, status in (False, "warn"), (True, "fail"):
            for options in (), ("--map", "PBLK=none"):
                bench = Bench(lines=300)
                bench.obp[270 * LINE + 100:] = active
                check = self.assert_is(self.rows(bench, *options), status)
                self.assertAlmostEqual(check["row"] / LINE, 271, delta=1 + 17 * bool(options))

    def test_drops_out_for_a_while(self):
        for lines, status in (7, "pass"), (8, "warn"):
            bench = Bench(lines=100)
            bench.obp[50 * LINE:(50 + lines) * LINE] = False
            self.assert_is(self.rows(bench), status)

    def test_only_the_first_lines_of_each_frame_are_clamped(self):
        bench = Bench(lines=140)
        bench.obp &= np.arange(bench.rows) // LINE % 40 < 10
        self.assert_is(self.rows(bench), "pass")

    def test_a_probe_that_falls_off_a_differential_bus_is_the_root_cause(self):
        samples = Bench(lines=300, code="diff-gray").per_clock()
        samples[250 * LINE:] |= OBP
        report = self.rows(samples)
        self.assertEqual((report["checks"][0]["id"], report.status(self.check)),
                         (self.check, "fail"))
        self.assertEqual(report.check("preblank-code")["follows"], self.check)

    def test_a_spread_clock(self):
        samples = Bench(lines=60, clock=25e6).sampled(1e9)
        steps = 5 + 0.1 * np.sin(np.arange(samples.size // 5 - 500) / 1500)
        self.assert_is(self.sampled(samples[np.cumsum(steps).astype(int)]), "pass")

    def test_a_lit_window_that_begins_as_blanking_ends(self):
        board = Board("generic", obp_start=40, obp_width=20)
        board.light = np.roll(board.light, -46)
        report = self.verify(*board.save(self.dir / "a.sr"), "--pipeline", 10,
                             "--black-window", "0:19", "--clamp", 128)
        self.assertIn("lit pixels", self.assert_is(report, "fail")["message"])
        self.assertEqual(report.check("clamp-level")["follows"], self.check)


class Clamp(CheckTest):
    check = "clamp-level"

    def with_error(self, error):
        bench = Bench(lines=len(error))
        bench.light += np.repeat(error, LINE)
        return self.rows(bench)

    def test_a_loop_that_pulls_in(self):
        for lines, start, lines_per_e in (60, 900, 3), (60, -110, 8), (8, 900, 5), (300, 200, 20):
            report = self.with_error(start * np.exp(-np.arange(lines) / lines_per_e))
            self.assertIn("settling", self.assert_is(report, "warn")["message"])
            self.assertEqual(report.exit, 0)

    def test_what_only_looks_like_it(self):
        line = np.arange(100)
        decay = 900 * np.exp(-line / 3)
        for error in decay + 12, decay + 20 * (line > 70), 30.0 * (line < 20), np.roll(decay, 30):
            self.assert_is(self.with_error(error), "fail")

    def test_each_departure_is_placed(self):
        error = np.zeros(3000)
        error[1000:1020], error[2000:2020] = 15, -15
        places = self.assert_is(self.with_error(error), "fail")["places"]
        np.testing.assert_allclose([place["row"] / LINE for place in places], [1000, 2000], atol=3)

    def test_a_gain_write_in_every_line(self):
        for offset, status in (0, "pass"), (20, "fail"):
            board = Board(lines=160)
            board.light += offset
            for line in range(160):
                board.write(line * LINE + 1, (100 + line % 2) << 3, period_ns=200)
            report = self.verify(*board.save(self.dir / "a.sr"), "--clamp", 128)
            self.assertEqual(report.status(self.check), status, report.check(self.check))


class Advice(CheckTest):
    def assert_advises(self, report, check, option):
        self.assertEqual(report["checks"][0]["id"], check)
        self.assertIn(option, report["checks"][0]["message"])
        for other in report["checks"][1:]:
            if other["status"] == "fail":
                self.assertEqual(other["follows"], check)
                self.assertNotRegex(other["message"].split(" See it")[0], "--|Look for|Check ")

    def test_skew_through_a_pipe_and_after_an_idle_start(self):
        bench = Bench(lines=500)
        bench.vertical_blanking(0, 300)
        samples = bench.per_clock(np.roll(bench.words(), 3))
        report = self.verify("-", "--format", "raw", "--map", "ADCLK=none", stdin=samples.tobytes())
        self.assert_advises(report, "pipeline-delay", "--skew 3")

    def test_a_wrong_pipeline_is_no_skew(self):
        report = self.rows(with_delay(9))
        self.assertEqual((report.having("fail"), advice(report)), (["pipeline-delay"], []))

    def test_one_late_line_is_no_skew(self):
        samples = Bench().per_clock()
        samples[9 * LINE + 3:9 * LINE + 30] ^= 1
        report = self.rows(samples)
        self.assertEqual((report.status("preblank-code"), advice(report)), ("fail", []))
        self.assertNotIn("late", report.check("preblank-code")["message"])

    def test_scrambled_lines_are_no_skew(self):
        bench = Bench(code="diff-gray", marks=False)
        words = bench.words()
        report = self.rows(bench.per_clock(words & 0x00F | words >> 4 & 0x0F0 | words << 4 & 0xF00))
        self.assertNotRegex(str(advice(report)), "--skew|--blank-delay")

    def test_blanking_that_starts_late(self):
        bench = Bench()
        bench.spec = {**bench.spec, "delays": (4, 12)}
        self.assert_advises(self.rows(bench), "preblank-code", "--blank-delay 4:12")
        self.assert_healthy(self.rows(bench, "--blank-delay", "4:12"))

    def test_obp_polarity(self):
        samples = Bench(code="diff-gray").per_clock() ^ OBP
        report = self.rows(samples, "--obp-active", "low", "--code", "diff-gray")
        self.assert_advises(report, "obp-timing", "--obp-active high")
        self.assertNotEqual(report.status("output-code"), "pass")

    def test_obp_and_pblk_exchanged(self):
        for code in "binary", "diff-gray":
            samples = Bench(code=code).per_clock()
            crossed = samples & (0xFFF | MARK) | (samples & OBP) << 1 | (samples & PBLK) >> 1
            self.assert_advises(self.rows(crossed), "obp-timing", "--map OBP=14,PBLK=13")
            self.assert_healthy(self.rows(crossed, "--map", "OBP=14,PBLK=13"))

    def test_a_header_read_as_samples(self):
        data = Bench(lines=60).per_clock().tobytes()
        (self.dir / "a.pcap").write_bytes(
            pcap(plain([b"\xa5\x5a\0\0" + payload for payload in cut_up(data)])))
        self.assert_advises(self.verify("a.pcap", "--map", "ADCLK=none"), "continuity",
                            "--header 8")
        piped = self.verify("-", "--map", "ADCLK=none", stdin=(self.dir / "a.pcap").read_bytes())
        self.assertIn("see --header", piped.check(piped.having("fail")[0])["message"])
