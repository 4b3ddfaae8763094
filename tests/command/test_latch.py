"""From samples to rows: the eye, the pin map, sample sizes, and inputs that cannot be read."""
import numpy as np

from analyser import CLOCK, Bench, as_vcd, edges
from harness import UNKNOWN, CommandTest


class LatchTest(CommandTest):
    def save(self, samples, name="a.raw"):
        (self.dir / name).write_bytes(samples.encode() if isinstance(samples, str) else samples.tobytes())
        return name


class Eye(LatchTest):
    def test_rows_are_right_at_any_rate_and_delay(self):
        bench = Bench(lines=12)
        words = bench.words()
        for rate in 90e6, 100e6, 108e6, 144e6, 150e6, 200e6, 500e6, 2e9:
            for delay_ns in 3, 9, 15, 20 if rate == 108e6 else 24:
                with self.subTest(rate=rate, delay_ns=delay_ns):
                    name = self.save(bench.sampled(rate, words, delay_ns=delay_ns))
                    self.assert_same(self.decode(name), words)

    def test_worked_vector(self):
        # Four samples a clock. Data moves two samples after the edge, its lines a sample apart.
        clock = [0, 1, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 1]
        data = [5, 5, 5, 7, 6, 6, 6, 14, 9, 9, 9, 1, 3, 3]
        name = self.save(np.array(data, "<u2") | np.array(clock, "<u2") << 12)
        self.assert_same(self.decode(name, "--chip", "generic"), [5, 6, 9, 3])
        self.assert_same(self.decode(name, "--chip", "generic", "--phase", "-2"), [UNKNOWN, 7, 14, 1])
        self.assert_same(self.decode(name, "--chip", "generic", "--edge", "falling", "--phase", "-1"),
                         [5, 6, 9])

    def test_a_word_that_the_end_cuts_off_is_unknown(self):
        bench = Bench(lines=12)
        words = bench.words()
        samples = bench.sampled(500e6, words, delay_ns=27, skew_ns=12)
        self.assert_same(self.decode(self.save(samples)), words)
        self.assert_same(self.decode(self.save(samples[:edges(samples)[-1] + 1])), np.r_[words[:-1], UNKNOWN])

    def test_phase_in_time(self):
        bench = Bench(lines=12)
        words = bench.words()
        name = self.save(bench.sampled(500e6, words))
        self.assert_same(self.decode(name, "--rate", "500M", "--phase", "-4ns"), words)
        self.assertIn("--rate", self.run_tool("verify", name, "--phase", "-4ns", expect=2).err)

    def test_change_lists_give_the_same_rows(self):
        bench = Bench(lines=12)
        words = bench.words()
        for rate, vector in (200e6, True), (120e6, False), (100e6, True):
            name = self.save(as_vcd(bench.sampled(rate, words), 1e12 / rate, vector), "a.vcd")
            self.assert_same(self.decode(name), words)
            self.assert_healthy(self.verify(name))

    def test_a_long_idle_start_is_waited_out(self):
        bench = Bench(code="diff-gray", clock=25e6)
        samples = bench.sampled(100e6, delay_ns=30)
        still = samples[0] & 0xEFFF | 0x6000
        idle = np.tile(np.array([still, still, still | CLOCK, still | CLOCK], "<u2"), 3_000_000)
        name = self.save(np.r_[np.full(5_000_000, still, "<u2"), idle, samples])
        for source, data in (name, None), ("-", (self.dir / name).read_bytes()):
            codes = self.decode(source, stdin=data)
            self.assertEqual(len(codes), 3_000_000 + bench.rows)
            self.assert_same(codes[3_000_059:], bench.codes[59:])


class Layouts(LatchTest):
    def test_any_sample_size_and_order_of_lines(self):
        bench = Bench(lines=12, code="diff-gray")
        samples = bench.sampled().astype("<u8")
        wanted = self.decode(self.save(samples.astype("<u2")))
        random = np.random.default_rng(3)
        roles = [f"D{i}" for i in range(12)] + ["ADCLK", "OBP", "PBLK", "MARK"]
        for size in range(2, 9):
            for places in np.arange(16) + 8 * size - 16, random.permutation(8 * size)[:16]:
                flips = random.integers(0, 2, 16)
                wide = random.integers(0, 1 << 63, len(samples), dtype="<u8")
                for bit, place in enumerate(places):
                    level = samples >> np.uint64(bit) & np.uint64(1) ^ np.uint64(flips[bit])
                    wide = wide & ~np.uint64(1 << int(place)) | level << np.uint64(place)
                pins = ",".join(f"{role}={'!' * flip}{place}" for role, flip, place in zip(roles, flips, places))
                name = self.save(wide.view("u1").reshape(-1, 8)[:, :size])
                with self.subTest(size=size, pins=pins):
                    self.assert_same(self.decode(name, "--format", "raw", "--sample-bytes", size, "--map", pins), wanted)

    def test_one_byte_samples_and_a_reversed_range(self):
        name = self.save(np.array([0x01, 0x81, 0x06, 0x86, 0x00], "u1"))
        options = "--format", "raw", "--chip", "generic", "--sample-bytes", 1, "--phase", 0
        self.assert_same(self.decode(name, *options, "--map", "D=0-3,ADCLK=7"), [1, 6])
        self.assert_same(self.decode(name, *options, "--map", "D=3-0,ADCLK=7"), [8, 6])
        self.assert_same(self.decode(name, *options, "--map", "D=!0-3,ADCLK=none"), [14, 14, 9, 9, 15])

    def test_valid_picks_rows(self):
        bench = Bench(lines=12, marks=False)
        words = bench.words()
        keep = np.random.default_rng(4).integers(0, 2, bench.rows).astype(bool)
        bench.mark = keep
        for samples, pins in (bench.per_clock(words), "ADCLK=none,VALID=15"), (bench.sampled(words=words), "VALID=15"):
            self.assert_same(self.decode(self.save(samples), "--chip", "generic", "--map", pins), words[keep])
        name = self.save(as_vcd(bench.sampled(words=words)), "a.vcd")
        self.assert_same(self.decode(name, "--chip", "generic", "--map", "VALID=MARK"), words[keep])

    def test_names(self):
        bench = Bench(lines=12)
        words = bench.words()
        text = as_vcd(bench.sampled(words=words))
        self.assert_same(self.decode(self.save(text.replace("ADCLK", "adclk"), "a.vcd")), words)
        name = self.save(text.replace("ADCLK", "pixclk"), "a.vcd")
        self.assert_same(self.decode(name, "--map", " adclk = tb.PIXCLK , d=dout"), words)
        self.assert_same(self.decode(name, "--chip", "generic", "--map", "ADCLK=pixclk,D=dout[11:4]"), words >> 4)


class Refusals(LatchTest):
    def refusal(self, *args):
        done = self.run_tool("decode", *args, "-o", "out.u16", expect=2)
        self.assertIn(args[0], done.err)
        self.assertFalse((self.dir / "out.u16").exists())
        return done.err

    def test_a_clock_that_never_moves(self):
        self.assertRegex(self.refusal(self.save(Bench().per_clock())), "never moves.*ADCLK=none")

    def test_too_low_a_sample_rate(self):
        for rate in 17.9e6, 25e6, 35.6e6, 36.1e6, 40e6, 50e6, 60e6, 65e6, 70e6:
            with self.subTest(rate=rate):
                name = self.save(Bench().sampled(rate))
                self.assertRegex(self.refusal(name, "--rate", rate), "too low.*180 MS/s")

    def test_bad_maps(self):
        name = self.save(as_vcd(Bench(lines=2).sampled(), vector=False).replace("ADCLK", "pixclk"), "a.vcd")
        self.assertRegex(self.refusal(name), "no channel for ADCLK.*--map ADCLK=.*pixclk")
        self.assertIn("did you mean 'pixclk'", self.refusal(name, "--map", "ADCLK=pixckl"))
        self.assertIn("did you mean ADCLK", self.refusal(name, "--map", "ADCKL=pixclk"))
        self.assertIn("number 12 of", self.refusal(name, "--map", "D=D1-D12"))
        self.assertIn("8 lines", self.refusal(name, "--map", "D=D0-D7"))
        self.assertIn("ROLE=CHANNEL", self.refusal(name, "--map", "pixclk"))
        self.assertIn("no channel for D5", self.refusal(name, "--map", "ADCLK=pixclk,VD=D5"))
        self.assertIn("--clock", self.refusal(name, "--map", "ADCLK=none"))

    def test_a_pause_without_a_clock_has_a_limit(self):
        name = self.save("$var wire 12 v D $end $enddefinitions $end #0 b1 v #5 b11 v #9999999999999 b1 v\n", "a.vcd")
        report = self.verify(name, "--map", "ADCLK=none", expect=2)
        self.assertEqual(report["rows"], 5)
        self.assertIn("limit", report["error"])

    def test_what_came_before_a_cut_is_reported(self):
        (self.dir / "a.raw").write_bytes(Bench().sampled().tobytes()[:-1])
        report = self.verify("a.raw", expect=2)
        self.assertEqual((report["verdict"], report.status("clamp-level")), ("error", "pass"))
