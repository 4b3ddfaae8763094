"""When the data lines move: drift, ringing, the datasheets' delays and OEB."""

import numpy as np

from analyser import CLOCK, Bench, as_vcd, edges
from board import LINE, Board
from harness import CommandTest


def ringing(samples, share):
    """Some edges of every data line bounce back for one sample."""
    random, out = np.random.default_rng(5), samples.copy()
    moves = (samples[1:-2] ^ samples[:-3]) & 0xFFF
    for line in range(12):
        out[2:-1] ^= moves & (random.random(moves.size) < share).astype("<u2") << line
    return out


class TimingTest(CommandTest):
    def save(self, samples):
        (self.dir / "a.raw").write_bytes(samples.tobytes())
        return "a.raw"


class Drift(TimingTest):
    def drifting(self, first_ns, last_ns, rate=200e6, clock=36e6, lines=160):
        bench = Bench(lines=lines, clock=clock)
        words = bench.words()
        return bench.sampled(
            rate, words, delay_ns=np.linspace(first_ns, last_ns, bench.rows - 1)
        ), words

    def test_a_drifting_eye_is_followed(self):
        for first_ns, last_ns, rate in (
            (5, 22, 200e6),
            (22, 5, 200e6),
            (5, 22, 150e6),
            (5, 22, 1.7e9),
        ):
            with self.subTest(first_ns=first_ns, rate=rate):
                samples, words = self.drifting(
                    first_ns, last_ns, rate, lines=160 if rate < 1e9 else 60
                )
                self.assert_same(self.decode(self.save(samples)), words)
                self.assert_healthy(self.verify("a.raw", "--rate", rate))

    def test_slips_of_a_coarse_analyser_are_no_drift(self):
        bench = Bench(lines=100, clock=33.16e6)
        words = bench.words()
        samples = bench.sampled(33.16e6 * 2.5005, words, delay_ns=4.5, jitter_ns=0.15, offset=0.655)
        self.assert_same(self.decode(self.save(samples)), words)

    def test_under_a_spread_clock(self):
        fine, words = self.drifting(5, 22, rate=2e9, clock=30e6, lines=60)
        steps = 10.3 * (1 - 0.02 * np.abs(np.arange(len(fine) // 10) / 3300 % 2 - 1))
        taken = np.cumsum(steps).astype(int)
        self.assert_same(self.decode(self.save(fine[taken[taken < len(fine)]])), words)

    def test_in_a_change_list(self):
        samples, words = self.drifting(22, 5, lines=60)
        (self.dir / "a.vcd").write_text(as_vcd(samples))
        self.assert_same(self.decode("a.vcd"), words)

    def test_a_stated_phase_stays(self):
        samples, words = self.drifting(5, 22)
        codes = self.decode(self.save(samples), "--phase", -2)
        self.assert_same(codes, samples[edges(samples) - 2] & 0xFFF)
        self.assertGreater(np.count_nonzero(codes != words), 1000)
        self.assertEqual(self.verify("a.raw", "--phase", -2).status("eye"), "fail")

    def test_a_jump_is_placed_and_the_rows_after_it_are_right(self):
        bench = Bench(lines=160)
        words = bench.words()
        delay_ns = np.where(np.arange(1, bench.rows) < 20000, 7, 19.5)
        name = self.save(bench.sampled(words=words, delay_ns=delay_ns))
        codes = self.decode(name)
        self.assert_same(codes[26000:], words[26000:])
        eye = self.verify(name, expect=1).check("eye")
        self.assertEqual(eye["status"], "fail")
        self.assertAlmostEqual(eye["row"], 22000, delta=2500)
        for size, threads in (1002, 3), (4096, 1), (70000, 2):
            env = {"ADCSCOPE_BLOCK_BYTES": str(size)}
            self.assert_same(self.decode(name, "--threads", threads, env=env), codes)

    def test_a_check_that_samples_says_so(self):
        report = self.verify(self.save(self.drifting(15, 15)[0]), "--rate", "200M")
        for name in "eye", "clock":
            self.assertTrue(0.3 < report.check(name)["coverage"] < 0.9)
            self.assertIn("judged on", report.check(name)["message"])


class WrongClock(TimingTest):
    def test_a_slow_pin_is_refused_as_the_clock(self):
        self.synth("a.raw", "--code", "diff-gray")
        for more in (), ("--rate", "200M"), ("--phase", 3):
            report = self.verify("a.raw", "--map", "ADCLK=15", *more, expect=2)
            self.assertIn("not the data's clock", report["error"])


class Ringing(TimingTest):
    def test_bounces_are_neither_aliasing_nor_late_data(self):
        bench = Bench(lines=12, clock=26e6)
        words = bench.words()
        for rate, share in (200e6, 0.4), (200e6, 1), (400e6, 0.4):
            name = self.save(ringing(bench.sampled(rate, words, delay_ns=21), share))
            self.assert_same(self.decode(name), words)
            self.assert_healthy(self.verify(name, "--rate", rate, "--input", "cds"))

    def test_a_spike_at_the_clock_edge_is_no_early_data(self):
        samples = Bench(lines=12).sampled(500e6, delay_ns=8)
        samples[edges(samples)[::3]] ^= 1 << 11
        self.assertEqual(self.verify(self.save(samples), "--rate", "500M").status("eye"), "pass")

    def test_a_spread_clock_at_the_limits_of_delay(self):
        bench = Bench(lines=24, clock=30e6)
        for delay_ns in 4.6, 22.4:
            fine = bench.sampled(2e9, delay_ns=delay_ns)
            steps = 10.3 * (1 - 0.02 * np.abs(np.arange(len(fine) // 11) / 3300 % 2 - 1))
            name = self.save(fine[np.cumsum(steps).astype(int)])
            report = self.verify(name, "--rate", 2e9 / 10.3, "--input", "cds")
            self.assertEqual([report.status("eye"), report.status("clock")], ["pass"] * 2)


class Delays(TimingTest):
    """The lines move from 1.5 ns before `delay_ns` to 1.5 ns after it."""

    def expect(self, status, delay_ns, *args, says="", rate=500e6, clock=19.3e6, **bench):
        samples = Bench(lines=12, clock=clock, **bench).sampled(rate, delay_ns=delay_ns)
        eye = self.verify(self.save(samples), "--rate", rate, *args).check("eye")
        self.assertEqual(eye["status"], status, eye)
        self.assertIn(says, eye["message"])

    def test_each_input(self):
        for args, hold_ns, valid_ns in (
            (("--input", "cds"), 3, 24),
            (("--input", "adc"), 10, 31.5),
            (("--chip", "hd49323"), 10, 35),
            (("--chip", "generic", "--data-hold", "6ns", "--data-valid", "15ns"), 6, 15),
        ):
            for status, beyond_ns in ("pass", 0), ("warn", 2), ("fail", 4.5):
                with self.subTest(args=args, status=status):
                    missed = status != "pass"
                    self.expect(status, hold_ns + 1.5 - beyond_ns, *args, says="held" * missed)
                    self.expect(status, valid_ns - 1.5 + beyond_ns, *args, says="valid" * missed)

    def test_the_resolution_is_allowed_for(self):
        for delay_ns in 4.5, 22.5:
            for rate, clock in (100e6, 20e6), (100e6, 24.9e6), (108e6, 36e6), (200e6, 36e6):
                self.expect("pass", delay_ns, "--input", "cds", rate=rate, clock=clock)

    def test_a_clock_that_is_nearly_in_step_every_second_period(self):
        bench = Bench(lines=40, clock=33e6)
        for offset in 0.02, 0.14:
            name = self.save(bench.sampled(115.5012e6, delay_ns=4.5, offset=offset))
            self.assertEqual(
                self.verify(name, "--rate", 115.5012e6, "--input", "cds").status("eye"), "pass"
            )

    def test_data_that_comes_after_the_next_edge(self):
        self.expect("pass", 30, "--input", "adc", clock=36e6)
        bench = Bench(lines=12)
        words = bench.words()
        for rate in 200e6, 500e6:
            for delay_ns in 11.5, 21, 26, 27, 28, 29, 30:
                name = self.save(bench.sampled(rate, words, delay_ns=delay_ns))
                codes = self.decode(name, "--rate", rate, "--input", "adc", "--code", "binary")
                self.assert_same(codes[:len(words) - 1], words[:-1])

    def test_an_input_that_is_not_stated(self):
        self.expect("fail", 29, says="--input adc")  # MARK shows CDSIN's pipeline
        self.expect("warn", 29, marks=False, says="--input adc")
        self.expect("fail", 36, marks=False)

    def test_a_fault_that_comes_late(self):
        bench = Bench(lines=160, clock=19.3e6)
        samples = bench.sampled(delay_ns=np.where(np.arange(1, bench.rows) < 30000, 20, 28))
        report = self.verify(self.save(samples), "--rate", "200M", "--input", "cds", expect=1)
        self.assertEqual(report.having("fail"), ["eye"])
        self.assertGreater(report.check("eye")["row"], 28000)

    def test_a_stated_limit_without_a_time_scale_warns(self):
        eye = self.verify(self.save(Bench(lines=12).sampled()), "--data-hold", "3ns").check("eye")
        self.assertEqual(eye["status"], "warn")

    def test_a_simulation_without_delays_has_none_to_judge(self):
        bench = Bench(lines=6, clock=25e6)
        samples = np.repeat(bench.per_clock(), 40) | np.tile(np.arange(40) < 21, bench.rows) * CLOCK
        (self.dir / "a.vcd").write_text(as_vcd(samples, 1000))
        self.assertEqual(self.verify("a.vcd").status("eye"), "pass")


class OutputEnable(CommandTest):
    def eye(self, floats_rows, drives_rows, pulses=3, rate=None, rest=0xFFF, creep=0):
        """OEB moves 25 ns before an edge at 20 MHz. The bus follows so many rows later."""
        board = Board(lines=24)
        words, off = board.words(), np.zeros(board.rows, int)
        for first in (4 + 5 * np.arange(pulses)) * LINE + 110:
            off[first : first + 2 * LINE] = 1
            held = words[first + floats_rows - 1]
            words[first + floats_rows : first + 2 * LINE + drives_rows] = (
                held if rest is None else rest
            )
            for line in range(creep):
                words[first + floats_rows :][: 3 * line] &= held | ~(1 << line)
        board.words = lambda: words
        board.row_pin("OEB", off)
        return self.verify(*board.save(self.dir / "a.sr", rate)).check("eye")

    def test_in_time(self):
        self.assertEqual(self.eye(2, 2, rate=100e6)["status"], "pass")
        self.assertEqual(self.eye(2, 2, rest=None, rate=100e6)["status"], "pass")
        self.assertEqual(self.eye(2, 2, creep=12, rate=100e6)["status"], "pass")

    def test_late(self):
        for rate in None, 100e6:
            for eye, says in (
                (self.eye(9, 2, rate=rate), "floats"),
                (self.eye(2, 6, rate=rate), "is driven"),
            ):
                self.assertEqual((eye["status"], eye["count"]), ("fail", 3))
                self.assertIn(says, eye["message"])
        self.assertEqual(self.eye(2, 6, pulses=1)["status"], "warn")
