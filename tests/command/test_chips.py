"""Each chip verifies end to end, and writes on its port steer the decoder."""
import numpy as np

from board import LINE, Board, clamp_word
from harness import ROOT, UNKNOWN, CommandTest

HALF = 12 * LINE


class Steering(CommandTest):
    """A write falls into vertical blanking half way through."""

    def setUp(self):
        super().setUp()
        self.board = Board(lines=40)
        self.board.vertical_blanking(12, 2)

    def write(self, word):
        return self.board.write(HALF + 80, word)

    def assert_right(self, *args, rate=100e6, unknown=LINE, warns=()):
        """Passes, and no code is wrong. Returns the report and the codes."""
        source = self.board.save(self.dir / "a.sr", rate)
        codes = self.decode(*source, *args)
        known = codes != UNKNOWN
        judged = known & (self.board.test == 0)
        self.assert_same(codes[judged], self.board.codes[judged])
        self.assertLessEqual(np.count_nonzero(~known), unknown)
        report = self.verify(*source, *args)
        self.assertEqual((report.having("fail", "warn"), report["verdict"]), (list(warns), "pass"), report)
        return report, codes

    def assert_written(self, report, name, value):
        self.assertEqual(report["settings"][name], {"value": value, "from": "serial"})

    def test_code(self):
        self.board.code[self.write(0x9033):] = 3
        for rate in (100e6, None):
            self.assert_written(self.assert_right(rate=rate)[0], "code", "diff-gray")

    def test_code_that_was_detected_before(self):
        self.board.code[:] = 3
        self.board.code[self.write(0x9013):] = 1
        self.assert_written(self.assert_right()[0], "code", "gray")

    def test_clean_rows_before_a_write_keep_the_blank_level(self):
        # Read as binary, the gray code of 128 is a clamp level too.
        self.board = Board(lines=40, noise=0)
        self.board.light = np.where(self.board.light > 0, 1500, 0)
        self.board.code[:] = 1
        self.board.vertical_blanking(2, 1)
        self.board.write(2 * LINE + 80, 0x9013)
        self.assert_right()

    def test_a_write_of_the_inversion_does_not_prove_the_code(self):
        self.board = Board(lines=40, noise=0)
        self.board.light *= 0
        self.board.code[:] = 3
        self.board.invert[self.write(0x0161):] = 3
        report = self.verify(*self.board.save(self.dir / "a.sr"))
        self.assertEqual((report["settings"]["code"]["from"], report.status("output-code")), ("default", "skip"))

    def test_outputs_that_are_off_throughout(self):
        self.board.level("OEB", (0, 1))
        self.assertEqual(self.verify(*self.board.save(self.dir / "a.sr")).status("output-code"), "warn")

    def test_standard_pair(self):
        row = self.write(0x9123)
        self.board.code[:], self.board.standard[row:] = 2, 5
        self.assert_right(unknown=2 * LINE)

    def test_clamp(self):
        self.board.clamp[self.write(clamp_word(200)):] = 200
        report, _ = self.assert_right()
        self.assert_written(report, "clamp", 200)
        self.assertEqual([report.status(name) for name in ("clamp-level", "preblank-code")], ["pass"] * 2)

    def test_a_clamp_write_that_the_chip_does_not_follow_fails(self):
        self.write(clamp_word(200))
        report = self.verify(*self.board.save(self.dir / "a.sr"))
        self.assertEqual(report.status("preblank-code"), "fail")

    def test_a_void_write_changes_nothing(self):
        self.board.write(HALF + 80, clamp_word(200), bits=17)
        self.assertEqual(self.verify(*self.board.save(self.dir / "a.sr")).having("fail"), ["serial"])

    def test_inversion(self):
        self.board.invert[self.write(0x0141):] = 2
        self.assert_written(self.assert_right()[0], "invert", "msb")

    def test_polarity(self):
        row = self.write(clamp_word(128, sp_inverted=1, obp_inverted=1))
        self.board.obp_high[row:] = self.board.pblk_high[row:] = 1
        report, _ = self.assert_right()
        self.assertEqual([report.status(name) for name in ("obp-timing", "clamp-level", "serial")], ["pass"] * 3)

    def test_input(self):
        row = self.write(0x8000)
        self.board.pipeline[row:] = 11
        self.assert_written(self.assert_right()[0], "input", "adc")

    def test_test_mode(self):
        self.board.vertical_blanking(20, 2)
        self.board.test[self.write(0x0081):self.board.write(20 * LINE + 80, 0x0101)] = 1
        self.assertEqual(self.assert_right()[0].status("test-pattern"), "pass")

    def test_standby_and_sleep(self):
        self.board.vertical_blanking(20, 2)
        for word, warns in (0x0011, []), (0x0009, ["power-on"]):
            self.board.pins.clear()
            first, last = self.write(word), self.board.write(20 * LINE + 80, 0x0101)
            self.board.floating[first:last] = 1
            _, codes = self.assert_right(unknown=last - first + LINE, warns=warns)
            self.assertTrue((codes[first:last] == UNKNOWN).all())

    def test_output_enable(self):
        self.board.floating[4000:5000] = 1
        self.board.row_pin("OEB", self.board.floating)
        _, codes = self.assert_right(unknown=1010)
        self.assertTrue((codes[4000:5000] == UNKNOWN).all())

    def test_low_power_lowers_the_clock_limit(self):
        for clock, status in [(25e6, "pass"), (26e6, "fail")]:
            self.board = Board(clock=clock)
            self.board.vertical_blanking(12, 2)
            self.write(clamp_word(128, low_power=1))
            self.assertEqual(self.verify(*self.board.save(self.dir / "a.sr", 200e6)).status("clock"), status)

    def test_a_slow_clock_needs_low_power(self):
        for clock, rate, status in [(25e6, 200e6, "pass"), (24.6e6, 200e6, "warn"), (25e6, None, "skip"), (20e6, None, "warn")]:
            self.board = Board(clock=clock)
            source = self.board.save(self.dir / "a.sr", rate)
            self.assertNotEqual(self.verify(*source).status("clock"), "warn")
            self.assertEqual(self.verify(*source, "--reg", "0x804A").status("clock"), status)
            self.write(clamp_word(128, low_power=0))
            self.assertEqual(self.verify(*self.board.save(self.dir / "a.sr", rate)).status("clock"), status)


class EachChip(CommandTest):
    def test_stated_codes_must_fit_a_width_that_comes_from_the_map(self):
        self.synth("a.sr", "--lines", 20)
        for option in "--blank-code", "--clamp", "--test-word":
            self.assertIn("does not fit 12 bits", self.run_tool("verify", "a.sr", "--chip", "generic", option, 4096, expect=2).err)
            self.assertNotEqual(self.verify("a.sr", "--chip", "generic", option, 4095).exit, 2)

    def judge(self, board, *args):
        source = board.save(self.dir / "a.sr", 200e6)
        self.assert_same(self.decode(*source, *args), board.codes)
        return self.verify(*source, *args)

    def assert_levels_pass(self, report):
        self.assert_healthy(report)
        self.assertLessEqual({"clamp-level", "preblank-code", "obp-timing"}, set(report.having("pass")))

    def test_hd49338_with_its_example_setup(self):
        board = Board(clock=27e6)
        board.code[:] = 3
        board.save(self.dir / "a.sr", 200e6)
        self.assert_levels_pass(self.verify("a.sr", "--setup", ROOT / "examples" / "hd49338.ini"))

    def test_hd49323(self):
        board = Board("hd49323")
        self.assert_levels_pass(self.judge(board, "--clamp", 40))
        self.assertEqual(self.judge(board, "--clamp", 44).having("fail"), ["clamp-level"])
        board.spec = {**board.spec, "blank": 40}
        self.assertEqual(self.judge(board, "--clamp", 40).having("fail"), ["preblank-code"])

    def test_ha118144_and_an2108(self):
        for chip in ("ha118144", "an2108"):
            adc = ["--pipeline", 3, "--span-mv", 1024, "--blank-mv", "0:20"]
            self.assert_levels_pass(self.judge(Board(chip), *adc, "--clamp", 60))
            self.assertEqual(self.judge(Board(chip), *adc, "--clamp", 70).having("fail"), ["clamp-level"])

    def test_an_analog_blanking_level_is_judged_by_its_mean(self):
        for args, status in [("--blank-code 7", "pass"), ("--blank-code 12", "fail"),
                             ("--blank-code 8 --blank-level steady", "fail")]:
            report = self.judge(Board("ha118144"), "--pipeline", 3, *args.split())
            self.assertEqual(report.status("preblank-code"), status, args)

    def test_cxa2096_levels_in_millivolts(self):
        board = Board("cxa2096")
        report = self.judge(board, "--pipeline", 3, "--offset-volts", 0)
        self.assert_levels_pass(report)
        self.assertIn("mV", report.check("clamp-level")["message"])
        self.assertEqual(self.judge(board, "--pipeline", 3, "--offset-volts", 1.5).having("fail"), ["clamp-level"])
        board.spec = {**board.spec, "blank": 45}
        self.assertIn("preblank-code", self.judge(board, "--pipeline", 3).having("fail"))

    def test_generic_from_its_example_setup(self):
        board = Board("generic", obp_width=20)
        setup = ["--setup", ROOT / "examples" / "generic.ini"]
        self.assert_levels_pass(self.judge(board, *setup))
        board.spec = {**board.spec, "blank": 128}
        self.assertEqual(self.judge(board, *setup).having("fail"), ["preblank-code"])

    def test_a_description_that_cannot_be_is_refused(self):
        Board(lines=1).save(self.dir / "a.sr", 100e6)
        for args, cause in [("--clamp 130", "56 to 304"), ("--clamp 9", "is --clamp 128"), ("--bits 10", "generic"),
                            ("--chip hd49323 --code gray", "binary only"), ("--chip hd49323 --input adc", "cds input"),
                            ("--reg 0x0005", "factory test"), ("--offset-volts 0", "no OFFSET pin"),
                            ("--chip cxa2096 --offset-volts 1", "1.5 to 3 V"), ("--black-window 9:3", "backwards"),
                            ("--chip generic --black-mv 1:2", "--span-mv"), ("--obp-clearance 5", "unit"),
                            ("--cds-limit black-width=9ns:3ns", "not below"), ("--cds-limit black=off", "black-width"),
                            ("--chip generic --bits 8 --blank-code 256", "8 bits"), ("--serial-bits 8", "generic")]:
            self.assertIn(cause, self.run_tool("verify", "a.sr", *args.split(), expect=2).err, args)
