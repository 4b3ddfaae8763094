"""The checks of the control pins, each failing and passing near its limit, on hand-built boards."""
import numpy as np

from board import LINE, OBP_START, Board, clamp_word
from harness import SHARED, CommandTest, needs_shared

ADC = ["--pipeline", 3]


class ControlTest(CommandTest):
    check = None

    def expect(self, status, board, *args, rate=None, says="", without=()):
        report = self.verify(*board.save(self.dir / "board.sr", rate, without), *args)
        result = report.check(self.check)
        self.assertEqual(result["status"], status, result)
        self.assertIn(says, result["message"])
        if status == "pass":
            self.assertLessEqual(len(result["message"].split("; judged on")[0]), 56, result)
        return result


class Serial(ControlTest):
    check = "serial"

    def board(self, word=0x804A, chip="hd49338", clock=20e6, **timing):
        board = Board(chip, lines=10, clock=clock)
        board.vertical_blanking(3, 5)
        board.write(3 * LINE + 20, word, **timing)
        return board

    def test_bit_count(self):
        self.assertEqual(self.expect("pass", self.board())["measured"], 0)
        for bits in (15, 17):
            result = self.expect("fail", self.board(bits=bits), says=f"{bits} bits")
            self.assertEqual(result["measured"], 1)
            self.assertAlmostEqual(result["row"], 3 * LINE + 20 + 10 * (bits + 1), delta=2)

    def test_clock_rate_is_averaged_over_the_word(self):
        self.expect("pass", self.board(period_ns=200), rate=100e6)
        self.expect("fail", self.board(period_ns=197), rate=100e6, says="SCK period")
        self.expect("pass", self.board(0xE822, "hd49323", period_ns=1e3 / 3), rate=100e6)
        self.expect("fail", self.board(0xE822, "hd49323", period_ns=325), rate=100e6)

    def test_margins(self):
        for what, good, bad in [("SDATA set-up", dict(setup_ns=50), dict(setup_ns=38)),
                                ("SDATA hold", dict(setup_ns=450), dict(setup_ns=462)),
                                ("CS set-up", dict(lead_ns=50), dict(lead_ns=38)),
                                ("CS hold", dict(lag_ns=50), dict(lag_ns=38))]:
            self.expect("pass", self.board(**good), rate=200e6)
            self.expect("fail", self.board(**bad), rate=200e6, says=what)

    def test_too_coarse_a_rate_skips(self):
        self.expect("skip", self.board(setup_ns=40), says="80 MS/s")

    def test_words_that_must_not_be_written(self):
        for chip, word, cause in [("hd49338", 0x0004, "factory test"), ("hd49338", 0x4001, "reserved"),
                                  ("hd49338", 0x0003, "reserved"), ("hd49323", 0xE866, "clamp code 25"),
                                  ("hd49323", 0x1EB8, "gain code -82"), ("ha118144", 0x001, "not to be used"),
                                  ("an2108", 0xA40, "no signal")]:
            self.expect("fail", self.board(word, chip), says=cause)
        self.expect("pass", self.board(0x1EBC, "hd49323"))

    def test_sha_fsel_0(self):
        self.assertNotIn("--serial-order", self.expect("fail", self.board(0x0001), says="SHA-fsel")["message"])
        for word in 0x0101, 0x0009, 0x0011, 0x0081:
            self.expect("pass", self.board(word))
        self.expect("warn", Board(), "--reg", "0x0001", says="SHA-fsel")

    def test_the_other_bit_order_is_advised_only_if_it_mends_every_word(self):
        def board(*words):
            made = Board(lines=12)
            made.vertical_blanking(1, 5)
            for i, word in enumerate(words):
                made.write(LINE + 20 + 200 * i, int(f"{word:016b}"[::-1], 2))
            return made
        words = [0x904A, 0x0400, 0x0201, 0x9003]
        result = self.expect("fail", board(*words), says="Give --serial-order msb")
        self.assertNotIn("reserved", result["message"])
        self.expect("pass", board(*words), "--serial-order", "msb")
        self.assertNotIn("--serial-order", self.expect("fail", board(*words, 0x0004))["message"])
        self.assertIn("factory test", self.expect("fail", board(0x2000), says="Or the bit order")["message"])

    def test_the_other_ports(self):
        for period_ns, status in [(2000, "pass"), (1900, "fail")]:
            self.expect(status, self.board(0x1FE, "ha118144", period_ns=period_ns))
        for period_ns, status in [(20000, "pass"), (21000, "fail")]:
            board = Board("ha118144", lines=20)
            board.write(10, 0x1FE, period_ns=period_ns)
            self.expect(status, board)
        board = self.board(0x860, "an2108")
        self.expect("pass", board)
        board.write(1500, 0x860, bits=11)
        self.expect("fail", board, says="11 bits")
        self.expect("fail", self.board(0x860, "an2108", bits=11), says="11 bits")
        self.expect("warn", self.board(0x860, "an2108", bits=16), says="16 bits")

    def test_generic(self):
        self.expect("skip", self.board(chip="generic"), says="--serial-bits")
        self.expect("pass", self.board(chip="generic"), "--serial-bits", 16, "--serial-max", "2M")
        self.expect("fail", self.board(chip="generic"), "--serial-bits", 16, "--serial-max", "1.9M")
        self.expect("fail", self.board(chip="generic"), "--serial-bits", 12)

    def test_writes_in_video(self):
        for row, status in [(8 * LINE + 50, "warn"), (3 * LINE - 60, "warn"), (3 * LINE, "pass")]:
            board = self.board()
            board.pins.clear()
            board.write(row, 0x804A)
            self.expect(status, board)

    def test_a_stated_setting_that_a_write_contradicts(self):
        self.expect("pass", self.board(), "--clamp", 128)
        self.expect("fail", self.board(), "--clamp", 136, says="--clamp")
        self.expect("pass", self.board(), "--reg", hex(clamp_word(136)))

    def test_the_hd49323s_clock_range_bit(self):
        self.expect("pass", self.board(0x2001, "hd49323"))
        self.expect("warn", self.board(0x2011, "hd49323"), says="below 10 MHz")
        self.expect("pass", self.board(0x2011, "hd49323", clock=8e6, period_ns=1000))

    def test_a_write_that_the_capture_starts_in_is_not_held_against_it(self):
        board = self.board()
        board.write(-80, 0x804A)
        board.pins = {name: [(-1e6, changes[0][1])] + changes[1:] for name, changes in board.pins.items()}
        self.expect("pass", board, says="1 good write")

    def test_without_the_port(self):
        self.expect("skip", self.board(), without=["CS"], says="capture CS")
        self.expect("skip", Board("cxa2096"), says="no serial port")


class PowerOn(ControlTest):
    check = "power-on"

    def hd49338(self, wait=40000, calibration=40000, words=(0x104A, 0x904A, 0x0000, 0x0101)):
        board = Board(lines=345)
        for row, word in zip(np.cumsum([100, wait, calibration, 300]), words):
            board.write(row, word)
        return board

    def test_hd49338_at_its_limits(self):
        report = self.verify(*self.hd49338().save(self.dir / "a.sr"))
        self.assertEqual([report.status(name) for name in ("power-on", "serial")], ["pass", "pass"])
        self.assert_healthy(report)
        self.expect("pass", self.hd49338(words=(0x104A, 0x904A, 0x0101, 0x0000)))

    def test_hd49338_waits(self):
        self.expect("fail", self.hd49338(wait=39950), says="must wait 2 ms")
        self.expect("fail", self.hd49338(calibration=39950), says="39,950 clocks")

    def test_hd49338_order(self):
        result = self.expect("fail", self.hd49338(words=(0x004A, 0x0000, 0x804A)), says="register 0 came before")
        self.assertEqual(result["measured"], 1)
        self.expect("fail", self.hd49338(words=(0x0042, 0x804A, 0, 1)), says="changes bits 0x0008")

    def test_calibration_in_vertical_blanking(self):
        for first, lines, status in [(100, 60, "pass"), (200, 60, "fail"), (200, 4, "warn")]:
            board = self.hd49338()
            board.vertical_blanking(first, lines)
            self.expect(status, board)

    def test_obp_runs_before_the_calibration(self):
        for first_line, status in [(165, "pass"), (170, "warn"), (340, "fail")]:
            board = self.hd49338()
            board.obp[:first_line * LINE] = False
            self.expect(status, board, says="" if status == "pass" else "OBP starts")

    def test_the_clock_runs_during_the_reset(self):
        for first_row, status in [(20200, "pass"), (20400, "fail")]:
            board = self.hd49338()
            board.clock_from_row = first_row
            self.expect(status, board, rate=80e6, says="ADCLK ran" * (status == "fail"))

    def test_the_sampling_pulses_run_during_the_calibration(self):
        for first_row, status in [(40000, "pass"), (70000, "fail")]:
            board = self.hd49338()
            for name, end_ns in ("SPBLK", 22), ("SPSIG", 45):
                board.pulses(name, end_ns, 12.5, rows=~board.blanking & (np.arange(board.rows) >= first_row))
            self.expect(status, board, rate=80e6, says="SPBLK" * (status == "fail"))

    def test_waking_from_sleep(self):
        for lines, words, status in [(20, [], "warn"), (180, [], "fail"), (345, [0x104A, 0x904A, 0, 0x0101], "pass")]:
            board = Board(lines=lines)
            for row, word in zip([100, 400, 700, 40700, 80700, 81000], [0x0109, 0x0101, *words]):
                board.write(row, word)
            self.expect(status, board, says="SLP" * (status != "pass"))
        board = Board(lines=180)
        board.write(100, 0x0111)
        board.write(400, 0x0101)
        self.expect("skip", board)

    def test_no_sequence_and_half_a_sequence_skip(self):
        self.expect("skip", self.hd49338(words=(0x804A, 0x0000)), says="from power-on")
        self.expect("skip", self.hd49338(words=(0x004A, 0x804A)), says="ends before register 0")

    def hd49323(self, first_ms=16, second_ms=64, leave_out=None):
        """The datasheet's Table 9."""
        board = Board("hd49323", lines=1900, clock=5.5e6)
        board.obp_high[:] = 1
        rows = np.cumsum([100, 200, 200, 200, first_ms * 5500, second_ms * 5500, 200])
        for step, row, word in zip("abcdefg", rows, [0x0001, 0x2001, 0x2019, 0xE822, 0x6019, 0x2019, 0x0400]):
            if step != leave_out:
                board.write(row, word, period_ns=1500)
        return board

    def test_table_9(self):
        report = self.verify(*self.hd49323().save(self.dir / "a.sr"), "--obp-active", "high")
        self.assertEqual([report.status(name) for name in ("power-on", "serial")], ["pass", "pass"])
        self.assert_healthy(report)
        self.expect("fail", self.hd49323(first_ms=15.9), says="must wait 16 ms")
        self.expect("fail", self.hd49323(second_ms=63.9), says="must wait 64 ms")
        self.expect("fail", self.hd49323(leave_out="d"), says="before register 2")
        self.expect("fail", self.hd49323(leave_out="e"), says="before register 1 with OFRST high")


class Pattern(ControlTest):
    check = "test-pattern"

    def board(self, chip="hd49338", word=0x0081, invert=0):
        board = Board(chip, lines=12)
        board.vertical_blanking(5, 1)
        row = board.write(5 * LINE + 20, word)
        board.test[row:], board.invert[row:] = 1, invert
        return board

    def test_every_inversion(self):
        for invert, word in enumerate([0x555, 0x2AA, 0xD55, 0xAAA]):
            self.assertEqual(self.expect("pass", self.board(word=0x81 | invert << 5, invert=invert))["measured"], word)
        for invert, word in enumerate([0x155, 0x0AA, 0x355, 0x2AA]):
            board = self.board("hd49323", 0x3001 | invert << 10, invert)
            self.assertEqual(self.expect("pass", board)["measured"], word)

    def test_a_stuck_line_is_named(self):
        board = self.board()
        board.stuck_low = 1 << 6
        result = self.expect("fail", board)
        self.assertEqual((result["measured"], result["expected"], result["lines"]), (0x515, 0x555, ["D6"]))

    def test_the_other_reading_of_the_word_is_advised_only_if_every_row_has_it(self):
        board = self.board(invert=3)
        result = self.expect("fail", board, says="--test-word 0xAAA")
        self.assertFalse(result.get("lines"))
        self.assert_healthy(self.verify(*board.save(self.dir / "a.sr"), "--test-word", "0xAAA"))
        self.assertNotIn("--test-word 0xAAA", self.expect("fail", board, "--test-word", "0x555")["message"])
        board.test[2500] = 0
        self.assertNotIn("--test-word", self.expect("fail", board)["message"])

    def test_one_wrong_word_fails(self):
        board = self.board()
        board.test[2500] = 0
        self.assertEqual(self.expect("fail", board, says="in 1 of")["row"], 2500)

    def test_stated_without_the_port(self):
        board = Board(lines=4)
        self.expect("skip", board)
        self.expect("fail", board, "--test-pattern", says="may not be in test mode")
        board.test[:], board.invert[:] = 1, 3
        self.expect("pass", board, "--test-pattern")
        self.expect("fail", board, "--test-pattern", "--invert", "none")
        board.invert[:] = 2
        self.expect("skip", board, "--test-pattern", says="D11")
        self.expect("pass", board, "--test-pattern", "--invert", "msb")


class Cds(ControlTest):
    check = "cds-timing"
    CLOCK = 20.137e6  # slides past every round sample rate

    def hd49338(self, width=0.25, apart=0.45, lead_ns=5, clock=CLOCK, high=False):
        board = Board(lines=12, clock=clock)
        board.vertical_blanking(4, 2)
        period = board.period
        board.pulses("SPBLK", period - lead_ns - apart * period, width * period, high)
        board.pulses("SPSIG", period - lead_ns, 0.25 * period, high)
        return board

    def pair(self, chip, names, black_end, signal_end, width, high=False, clock=CLOCK):
        board = Board(chip, lines=12, clock=clock)
        board.pulses(names[0], black_end, width, high)
        board.pulses(names[1], signal_end, width, high)
        return board

    def test_table_8_is_resolved_far_below_a_sample(self):
        for shape in [{}, dict(width=0.2), dict(width=0.3), dict(apart=0.385), dict(apart=0.5), dict(lead_ns=1), dict(lead_ns=9)]:
            self.expect("pass", self.hd49338(**shape), rate=200e6)
        for shape, what in [(dict(width=0.18), "SPBLK width"), (dict(width=0.32), "SPBLK width"),
                            (dict(apart=0.36), "SPBLK to SPSIG"), (dict(apart=0.52), "SPBLK to SPSIG")]:
            self.expect("fail", self.hd49338(**shape), rate=200e6, says=what)

    def test_the_inhibition_time_warns_unless_it_is_stated(self):
        for status, args in ("warn", []), ("fail", ["--cds-limit", "signal-to-clock=1ns:9ns"]):
            for lead_ns in -0.3, 10:
                result = self.expect(status, self.hd49338(lead_ns=lead_ns), *args, rate=200e6, says="SPSIG to ADCLK")
            self.assertAlmostEqual(result["measured"], 10, delta=0.3)
            self.assertEqual(result["expected"], 9)

    def test_a_limit_can_be_overridden(self):
        self.expect("pass", self.hd49338(lead_ns=12), "--cds-limit", "signal-to-clock=off", rate=200e6)
        self.expect("fail", self.hd49338(), "--cds-limit", "black-width=15ns:", rate=200e6)

    def test_a_clock_in_step_with_the_samples_skips(self):
        self.expect("skip", self.hd49338(clock=20e6), rate=200e6, says="400 MS/s")
        self.expect("pass", self.hd49338(clock=20e6), rate=400e6)
        self.expect("fail", self.hd49338(clock=20e6, width=0.45), rate=200e6)

    def test_pulses_narrower_than_a_sample_skip(self):
        self.expect("skip", self.hd49338(clock=35.9e6), rate=100e6, says="S/s")
        self.expect("skip", self.hd49338(), says="S/s")

    def test_pauses_without_pblk_raise_no_alarm(self):
        self.expect("pass", self.hd49338(), rate=200e6, without=["PBLK"])

    def test_polarity(self):
        self.expect("fail", self.hd49338(high=True), rate=200e6)
        self.expect("pass", self.hd49338(high=True), rate=200e6, without=["PBLK"], says="inverted")
        board = self.hd49338(high=True)
        row = board.write(4 * LINE + 20, clamp_word(128, sp_inverted=1))
        board.pblk_high[row:] = 1
        for name in ("SPBLK", "SPSIG"):
            board.pins[name] = [(ns, level ^ (ns < board.ns(row))) for ns, level in board.pins[name]] + [(board.ns(row), 0)]
        self.expect("pass", board, rate=200e6)

    def test_pulses_that_are_inverted_before_the_write_that_says_so(self):
        board = self.hd49338(high=True)
        board.pblk_high[:] = 1
        board.write(4 * LINE + 20, clamp_word(128, sp_inverted=1))
        self.expect("pass", board, rate=200e6)

    def test_pulses_before_power_on_do_not_count(self):
        board = self.hd49338()
        board.pins["SPSIG"] = [(-1, 1)] + [change for change in board.pins["SPSIG"] if change[0] > board.ns(4 * LINE)]
        self.expect("fail", board, rate=200e6)
        board.write(4 * LINE + 20, clamp_word(128, running=0))
        board.write(5 * LINE, clamp_word(128))
        self.expect("pass", board, rate=200e6)

    def test_dead_and_missing_pulses(self):
        board = self.hd49338()
        board.pins["SPSIG"] = [(-1, 1)]
        self.expect("fail", board, rate=200e6, says="SPSIG never moves")
        board.pulses("SPSIG", board.period - 5, 12.4, rows=np.arange(board.rows) % 8 > 0)
        self.expect("fail", board, rate=200e6, says="once per pixel")

    def test_hd49323_table_5(self):
        for ends, width, status in [((25, 49), 11, "pass"), ((23.5, 48), 12, "fail"), ((26, 51), 12, "fail"),
                                    ((27, 45.5), 12, "fail"), ((26, 48), 9.5, "fail")]:
            self.expect(status, self.pair("hd49323", ["SPBLK", "SPSIG"], *ends, width, clock=19.93e6), rate=200e6)

    def test_ha118144(self):
        for end, width, status in [(40, 12.4, "pass"), (40, 19, "fail"), (33, 12.4, "fail")]:
            self.expect(status, self.pair("ha118144", ["SP1", "SP2"], 15, end, width, True), rate=200e6)

    def test_an2108(self):
        for high in (False, True):
            self.expect("pass", self.pair("an2108", ["DS1", "DS2"], 15, 40, 12, high), rate=200e6)
        self.expect("fail", self.pair("an2108", ["DS1", "DS2"], 15, 22, 12), rate=200e6, says="overlap")
        for clock, status in [(30e6, "pass"), (30.1e6, "fail")]:
            self.expect(status, self.pair("an2108", ["DS1", "DS2"], 10, 26, 8, clock=clock), rate=500e6)

    def test_cxa2096(self):
        for width, status in [(10, "pass"), (22, "fail")]:
            board = self.pair("cxa2096", ["SHP", "SHD"], 15, 40, 12)
            board.pulses("XRS", 52, width)
            self.expect(status, board, rate=200e6, says="XRS width")


class Obp(ControlTest):
    check = "obp-timing"

    def test_width(self):
        self.assertEqual(self.expect("pass", Board(obp_width=3))["measured"], 3)
        for rate in (None, 100e6):
            self.assertEqual(self.expect("fail", Board(obp_width=2), rate=rate)["measured"], 2)
        self.expect("fail", Board("generic"), "--obp-clocks", 13)
        self.expect("pass", Board("generic"), "--obp-clocks", 12)

    def test_upside_down_on_a_chip_that_cannot_turn_it_over(self):
        for chip, level, more in ("cxa2096", "high", ()), ("ha118144", "low", ("--invert", "msb")):
            self.synth("a.sr", "--chip", chip, "--lines", 40, "--obp-active", level, *more)
            options = "a.sr", "--chip", chip, "--pipeline", 4, *more
            self.assertIn("upside down", self.verify(*options, expect=1).check(self.check)["message"])
            self.assertEqual(self.verify(*options, "--obp-active", level).status(self.check), "pass")

    def test_clearance(self):
        for delay_ns, status in [(5, "pass"), (2, "fail"), (44.6, "pass"), (48, "fail")]:
            board = Board(lines=8, clock=20.137e6)
            board.obp_delay_ns = delay_ns
            self.expect(status, board, rate=1e9)
        self.expect("pass", board, "--obp-clearance", 0, rate=1e9)
        board.obp_delay_ns = board.period / 2
        self.expect("fail", board, "--obp-edge", "falling", rate=2e9)

    def test_clearance_by_averaging(self):
        for clock, lines, delay_ns, status in [(20.137e6, 400, 2, "fail"), (20.137e6, 400, 5.5, "pass"),
                                               (20e6, 400, 2, "skip")]:
            board = Board(lines=lines, clock=clock)
            board.obp_delay_ns = delay_ns
            self.expect(status, board, rate=100e6)

    def test_a_simulation_without_delays_has_no_clearance(self):
        board = Board(lines=6)
        head = ("$timescale 1ns $end $var wire 12 d D $end $var wire 1 c ADCLK $end "
                "$var wire 1 o OBP $end $enddefinitions $end\n")
        for delay_ns, status in [(0, "pass"), (1, "fail")]:
            (self.dir / "a.vcd").write_text(head + "".join(
                f"#{50 * row}\n1c\n#{50 * row + delay_ns}\nb{word:b} d\n{int(not obp)}o\n#{50 * row + 25}\n0c\n"
                for row, (word, obp) in enumerate(zip(board.words(), board.obp))))
            self.assertEqual(self.verify("a.vcd").status(self.check), status)

    def test_lost_packets_raise_no_alarm(self):
        for row in (0, 760, 1540, 7000):
            self.synth("a.pcap", "--per-clock", "--lines", 40, "--packet-samples", 50,
                       "--fault", f"packet-lost=3@{row + 3150}")
            report = self.verify("a.pcap", "--map", "ADCLK=none", "--header", 4, "--counter", "0:4:be")
            self.assertEqual((report.having("fail", "warn"), report.status(self.check)), (["continuity"], "pass"))

    def test_rhythm(self):
        board = Board()
        line = slice(9 * LINE, 10 * LINE)
        board.obp[line] = np.roll(board.obp[line], 3)
        self.expect("fail", board, says="irregular")
        board = Board()
        board.obp[9 * LINE + 150:][:4] = True
        self.expect("warn", board, says="extra pulse")

    def test_healthy_frames(self):
        board = Board(lines=60)
        board.vertical_blanking(10, 6)
        board.vertical_blanking(40, 6)
        board.obp[20 * LINE:21 * LINE] = board.obp[30 * LINE:33 * LINE] = board.obp[40 * LINE:46 * LINE] = False
        for name in ("obp", "blanking", "light"):  # a frame that ends on a short line
            signal = getattr(board, name)
            signal[50 * LINE - 14:-14] = signal[50 * LINE:].copy()
        self.expect("pass", board, rate=100e6)
        dark = Board(lines=200, noise=40)
        dark.light[:] = 0
        self.expect("pass", dark)

    def test_overlap_with_blanking(self):
        self.expect("pass", Board(obp_start=38))
        self.expect("fail", Board(obp_start=32), says="out of blanking")
        self.expect("fail", Board("cxa2096", obp_start=10), *ADC, says="CLPOB")

    def test_lit_window(self):
        self.expect("pass", Board(obp_start=77))
        self.expect("fail", Board(obp_start=78), says="move OBP earlier")
        self.expect("fail", Board(obp_start=120), says="lit pixels")
        self.expect("pass", Board("hd49323", obp_start=78))
        self.expect("fail", Board("hd49323", obp_start=82), says="lit pixels")
        self.expect("pass", Board("hd49323", obp_start=82), "--black-window", "0:7")

    def test_upside_down(self):
        board = Board()
        board.obp_high[:] = 1
        self.expect("fail", board, "--obp-active", "low", says="--obp-active high")
        self.expect("pass", board, "--obp-active", "high")

    def test_tied_pins(self):
        board = Board("ha118144")
        board.level("KNP", (-1, 0))
        board.level("CP", (-1, 0))
        self.expect("pass", board)
        board.level("CP", (9000, 1), (9500, 0))
        self.expect("fail", board, says="CP goes high")
        board.pins["KNP"] = [(-1, 1)]
        self.expect("fail", board, says="KNP goes high")

    def test_dummy_clamp(self):
        board = Board("cxa2096")
        board.row_pin("CLPDM", ~np.roll(board.obp, 10 - OBP_START))
        self.expect("pass", board)
        board.pins["CLPDM"] = [(-1, 1)]
        self.expect("fail", board, says="CLPDM never pulses")


@needs_shared
class Reference(CommandTest):
    def test_no_alarm(self):
        folder = SHARED / "reference"
        for line in (folder / "EXPECTED.tsv").read_text().splitlines()[1:]:
            name, options = line.split("\t")[:2]
            report = self.verify(folder / name, *options.split())
            statuses = [report.status(check) for check in ("obp-timing", "cds-timing", "serial", "power-on", "test-pattern")]
            self.assertEqual(statuses, ["pass"] + ["skip"] * 4, name)
