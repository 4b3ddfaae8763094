"""--map auto, the faults that it and `info` must not hide, and `info --save`."""
import dataclasses
import json
import shlex
import sys

import numpy as np
from harness import SHARED, needs, needs_shared
from test_info import ROLES, InfoTest, rewire, roles_of

SHUFFLE = [9, 2, 14, 7, 0, 12, 5, 11, 3, 15, 8, 1, 6, 13, 4, 10]
PLAIN = "D=0-11,ADCLK=12,OBP=13,PBLK=14,MARK=15"


def crossed(*changes):
    """Plain channel order, but for these (line, channel)."""
    return [dict(changes).get(line, line) for line in range(16)]


def camera_model():
    sys.path.insert(0, str(SHARED / "tools"))
    import camera

    return camera


class AutoTest(InfoTest):
    def auto(self, *args, expect=0, **options):
        """The capture's report, and its bus-wiring check."""
        done = self.run_tool("verify", *args, "--json", "-", expect=expect, **options)
        report = json.loads(done.out)["captures"][0]
        return report, next(c for c in report["checks"] if c["id"] == "bus-wiring")

    def as_table(self, samples, names):
        with open(self.dir / "a.csv", "w") as out:
            out.write(",".join(names) + "\n")
            np.savetxt(out, samples[:, None] >> np.arange(len(names)) & 1, "%d", ",")
        return "a.csv"


class Auto(AutoTest):
    def test_a_file_and_a_pipe_decode_as_the_plain_board_does(self):
        samples = self.modelled("--code", "diff-gray")
        path, codes = self.rewired(samples, SHUFFLE), self.decode("model.raw")
        self.assert_same(self.decode(path, "--map", "auto"), codes)
        piped = self.run_tool("decode", "-", "--map", "auto", "-o", "piped.u16",
                              stdin=(self.dir / path).read_bytes())
        self.assert_same(np.fromfile(self.dir / "piped.u16", "<u2"), codes)
        self.assertIn("Suspected fault", piped.err)

    def test_verify_warns_with_the_map_and_the_lines_that_info_gives(self):
        path = self.rewired(self.modelled("--code", "binary", "--noise", 12), SHUFFLE)
        suggestion = self.info(path)["suggestion"]
        report, wiring = self.auto(path, "--map", "auto")
        self.assertEqual(report["map"], suggestion["map"])
        self.assertEqual((wiring["status"], wiring["unsure_lines"]), ("warn", suggestion["unsure"]))
        self.assertIn("D0", wiring["unsure_lines"])
        self.assertFalse(set(wiring.get("proven_lines", [])) & set(wiring["unsure_lines"]))
        self.assertIn("Suspected fault", wiring["message"])

    def test_stated_roles_are_kept_and_are_not_unsure(self):
        path = self.rewired(self.modelled("--code", "binary"), SHUFFLE)
        stated = {"D0": "9", "D1": "2", "D2": "14", "OBP": "13"}
        text = ",".join(f"{role}={channel}" for role, channel in stated.items())
        report, wiring = self.auto(path, "--map", f"{text},MARK=none", "--map", "auto")
        roles = roles_of(report["map"])
        self.assertLessEqual(stated.items(), roles.items())
        self.assertNotIn("MARK", roles)
        self.assertFalse(set(wiring["unsure_lines"]) & set(stated))

    def test_an_analyser_s_own_names_give_no_roles_in_a_list_of_changes(self):
        samples = self.modelled("--code", "diff-gray", "--rate", "110M")
        path = self.as_table(rewire(samples, SHUFFLE), [f"D{n}" for n in range(16)])
        self.assert_same(self.decode(path, "--map", "auto"), self.decode("model.raw"))

    def test_a_long_idle_opening_is_read_again(self):
        samples = self.modelled("--code", "diff-gray", "--idle", 900_000, "--rate", "110M")
        path = self.rewired(samples, SHUFFLE)
        self.assert_same(self.decode(path, "--map", "auto"), self.decode("model.raw"))

    def test_the_other_commands_take_it(self):
        args = ("--pins", "+port", "--write", "0x0400@2000", "--write", "0x0808@6000")
        self.synth("a.raw", "--lines", 24, *args)
        options = ("a.raw", "--sample-bytes", 4, "--map", "auto")
        self.assertIn("0x0808", self.run_tool("regs", *options).out)
        self.assertIn("found from the data", self.run_tool("measure", *options).err)
        self.run_tool("extract", *options, "--row", 2000, "-o", "cut.sr")
        self.assertIn("ADCLK=ADCLK", self.info("cut.sr")["map"])

    def test_no_bus_is_an_error(self):
        np.full(50_000, 0x8180, "<u2").tofile(self.dir / "still.raw")
        done = self.run_tool("verify", "still.raw", "--map", "auto", expect=2)
        self.assertIn("No channel moves", done.out + done.err)

    def test_random_words_have_no_order(self):
        np.random.default_rng(6).integers(0, 4096, 20_000).astype("<u2").tofile(self.dir / "a.raw")
        self.assertEqual(self.info("a.raw")["suggestion"]["unsure"], ROLES[:12])

    def test_no_data_line_of_a_tone_or_a_ramp_is_taken_for_a_pin(self):
        for args, clock in ((["sine"], "12"), (["ramp", "--noise", 0, "--per-clock"], "none")):
            path = self.synth("a.raw", "--rows", 30_000, "--scene", *args)
            self.assertEqual(self.info(path)["suggestion"]["map"], f"D=0-11,ADCLK={clock}")

    def test_a_floating_line_does_not_hide_the_blanking(self):
        samples = self.modelled("--per-clock", "--code", "diff-gray")
        samples ^= np.random.default_rng(9).integers(0, 2, len(samples)).astype("<u2") << 7
        self.assertIn("PBLK=14", self.info(self.rewired(samples, range(16)))["suggestion"]["map"])

    def test_a_master_clock_is_not_taken_for_adclk(self):
        words = self.modelled("--per-clock", "--pins", "-mark") & 0x6FFF
        phase = np.arange(16 * len(words)) % 16
        for divider in (2, 4, 8):
            clocks = (phase >= 8) << 12 | (phase * divider // 8 % 2) << 15
            path = self.rewired((np.repeat(words, 16) | clocks).astype("<u2"), SHUFFLE)
            self.assertEqual(roles_of(self.info(path)["suggestion"]["map"])["ADCLK"], "6")

    def test_a_divided_clock_is_not_taken_either(self):
        words = self.modelled("--per-clock", "--pins", "-mark") & 0x6FFF
        tick = np.arange(4 * len(words))
        samples = np.repeat(words, 4) | (tick // 2 % 2) << 12 | (tick // 4 % 2) << 15
        path = self.rewired(samples.astype("<u2"), range(16))
        self.assertEqual(roles_of(self.info(path)["suggestion"]["map"])["ADCLK"], "12")

    @needs_shared
    @needs("zstd")
    def test_real_frames_on_shuffled_channels(self):
        camera = camera_model()
        random = np.random.default_rng(7)
        for n, (name, frame) in enumerate(camera.load().items()):
            board = camera.random_board(random, frame)
            board = dataclasses.replace(board, code=camera.CODES[n % 4], lines=min(board.lines, 20),
                                        rate=100e6 if n < 4 else None)
            channels = random.permutation(16)
            with self.subTest(name=name):
                path = self.rewired(camera.dump(frame, board).samples, channels)
                report, wiring = self.auto(path, "--format", "raw", "--map", "auto")
                got = roles_of(report["map"])
                wanted = {role: str(at) for role, at in zip(ROLES, channels, strict=True)
                          if role != "MARK" and (board.rate or role != "ADCLK")}
                wrong = {role for role in {*got, *wanted} if got.get(role) != wanted.get(role)}
                self.assertLessEqual(wrong, set(wiring["unsure_lines"]))
                self.assertLess(len(wiring["unsure_lines"]), 12)


@needs_shared
@needs("zstd")
class Guesses(AutoTest):
    """Shuffled channels, and pictures that leave much of the order open."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.camera = camera_model()
        cls.frames = cls.camera.load()

    def board(self, frame, faults=(), channels=SHUFFLE, **board):
        timing = self.camera.Board(**{"lines": 24, **board})
        dump = self.camera.dump(self.frames[frame], timing, faults)
        return self.rewired(dump.samples, channels), "--format", "raw", "--map", "auto"

    def assert_right_but_for_unsure_lines(self, frame, channels=SHUFFLE, **board):
        report, wiring = self.auto(*self.board(frame, channels=channels, **board))
        roles = roles_of(report["map"])
        wrong = {ROLES[bit] for bit in range(12) if roles[ROLES[bit]] != str(channels[bit])}
        self.assertLessEqual(wrong, set(wiring["unsure_lines"]), board)

    def test_levels_and_lanes_order_the_upper_lines_of_a_flat_field(self):
        for board in (dict(seed=363715452, code="diff", clamp=208, gain=0.5, top=28, start=245),
                      dict(seed=516209147, code="diff", clamp=280, gain=0.5, top=2, start=180),
                      dict(seed=42358611, code="diff", clamp=64, gain=2, top=34, start=273),
                      dict(seed=89716624, code="gray", clamp=192, top=34, start=215),
                      dict(seed=516478937, clamp=80, gain=2, top=36, start=223, lines=48)):
            self.assert_right_but_for_unsure_lines("basler-flat", **board)

    def test_a_clipped_field_gives_the_top_line_of_a_gray_code(self):
        for seed in range(3):
            path = self.board("basler-flat", code="gray", gain=2, seed=seed)[:3]
            roles = roles_of(self.info(*path)["suggestion"]["map"])
            self.assertEqual(roles["D11"], str(SHUFFLE[11]))

    def test_a_busy_high_line_of_a_dark_frame_is_not_taken_for_a_low_one(self):
        for seed in range(4):
            self.assert_right_but_for_unsure_lines("basler-dark", code="gray", gain=0.5, seed=seed)

    def test_few_moving_lines_near_channel_order_by_chance_are_no_fault(self):
        channels = [4, 2, 6, 9, 8, 1, 13, 3, 14, 0, 11, 7, 10, 15, 12, 5]
        self.assert_right_but_for_unsure_lines("basler-dark", channels, code="gray", gain=0.5,
                                               clamp=224)

    def test_a_failure_that_unsure_lines_could_explain_neither_blames_nor_passes(self):
        args = self.board("halide-dog", gain=4)
        codes = self.decode(*args)
        (codes & 0xFFC | codes >> 1 & 1 | (codes & 1) << 1).astype("<u2").tofile(self.dir / "r.u16")
        report, wiring = self.auto(*args, "--reference", "r.u16", expect=2)
        self.assertLessEqual({"D0", "D1"}, set(wiring["unsure_lines"]))
        reference = next(c for c in report["checks"] if c["id"] == "reference")
        self.assertEqual(reference["status"], "warn")
        self.assertIn("the map is not settled", reference["message"])
        self.auto(args[0], "--format", "raw", "--map", report["map"], "--reference", "r.u16",
                  expect=1)

    def test_a_failure_that_no_order_explains_stands(self):
        wiring = self.auto(*self.board("canon-chart", [("bridge", 7, 8, "or")]), expect=1)[1]
        self.assertEqual(wiring["status"], "fail")
        report, wiring = self.auto(*self.board("halide-dog", gain=4, black_error=40), expect=1)
        self.assertIn("D0", wiring["unsure_lines"])
        self.assertEqual([c["id"] for c in report["checks"] if c["status"] == "fail"],
                         ["clamp-level"])

    def test_no_line_is_proven_if_a_still_channel_may_be_a_dead_line(self):
        wiring = self.auto(*self.board("canon-chart", [("stuck", 1, 0)]))[1]
        self.assertEqual((wiring["status"], wiring.get("proven_lines", [])), ("warn", []))
        self.assertIn("if that is a dead line", wiring["message"])

    def test_a_dead_top_line_of_a_differential_code_shifts_no_other(self):
        args = self.board("halide-dog", [("stuck", 11, 0)], code="diff", gain=4, clamp=64)
        roles = roles_of(self.info(*args[:3])["suggestion"]["map"])
        self.assertEqual([int(roles[role]) for role in ROLES[:11]], SHUFFLE[:11])


class Faults(AutoTest):
    def assert_not_hidden(self, path, words):
        """The plain map is suggested with the fault, and fails whether pasted, saved or found."""
        suggestion = self.info(path, "--save", "saved.ini")["suggestion"]
        self.assertEqual(suggestion["map"], PLAIN)
        self.assertIsNone(suggestion["chip"])
        self.assertIn(words, " ".join(suggestion["suspected_faults"]))
        self.assertIn(words, (self.dir / "saved.ini").read_text())
        self.assertIn("Suspected fault", self.run_tool("info", path).out)
        self.assertEqual(self.auto(path, "--setup", "saved.ini", expect=1)[1]["status"], "fail")
        wiring = self.auto(path, "--map", "auto", expect=1)[1]
        self.assertEqual(wiring["status"], "fail")
        self.assertIn("Suspected fault", wiring["message"])

    def test_a_sound_board_is_not_suspected(self):
        for code in ("binary", "gray", "diff", "diff-gray"):
            for scene in ("picture", "dark"):
                suggestion = self.info(self.synth("a.raw", "--lines", 24, "--code", code,
                                                  "--scene", scene))["suggestion"]
                self.assertEqual(suggestion["suspected_faults"], [], (code, scene))
                self.assertIn("D=0-11", suggestion["map"])

    def test_a_swap(self):
        path = self.rewired(self.modelled("--code", "gray"), crossed((6, 8), (8, 6)))
        self.assert_not_hidden(path, "D6 and D8 look swapped")

    def test_a_reversed_group(self):
        channels = crossed(*((line, 13 - line) for line in range(5, 9)))
        self.assert_not_hidden(self.rewired(self.modelled(), channels), "D5-D8 look reversed")

    def test_a_dead_line(self):
        for line in (0, 6):
            path = self.rewired(self.modelled() & ~np.uint16(1 << line), range(16))
            self.assert_not_hidden(path, f"No change is seen on D{line},")

    @needs_shared
    @needs("zstd")
    def test_a_dead_line_keeps_its_place_among_shuffled_ones(self):
        camera = camera_model()
        dump = camera.dump(camera.load()["canon-chart"], camera.Board(lines=24), [("stuck", 7, 0)])
        suggestion = self.info(self.rewired(dump.samples, SHUFFLE), "--format", "raw")["suggestion"]
        roles = roles_of(suggestion["map"])
        self.assertEqual([roles["D6"], roles["D8"]], ["5", "3"])
        self.assertIn("No change is seen on D7,", " ".join(suggestion["suspected_faults"]))

    def test_data_lines_that_names_or_the_map_give_are_kept(self):
        samples = rewire(self.modelled("--rate", "110M"), crossed((5, 7), (7, 5)))
        named = self.as_table(samples, ROLES[:12] + ["CK", "OBP", "PBLK", "MARK"])
        for args, bus in (([named], "D=D0-D11,"),
                          ([self.rewired(samples, range(16)), "--map", "D=0-11"], "D=0-11,")):
            suggestion = self.info(*args)["suggestion"]
            self.assertIn(bus, suggestion["map"])
            self.assertIn("D5 and D7 look swapped", suggestion["suspected_faults"][0])

    def test_pulses_that_are_given_the_wrong_way_round_are_kept(self):
        self.modelled()
        suggestion = self.info("model.raw", "--map", "OBP=14,PBLK=13")["suggestion"]
        self.assertIn("OBP=14,PBLK=13", suggestion["map"])
        self.assertIn("PBLK is given as channel 13", suggestion["suspected_faults"][0])


class Save(AutoTest):
    def setUp(self):
        super().setUp()
        self.samples = self.modelled("--code", "diff-gray", "--rate", "110M")
        self.path = self.rewired(self.samples, SHUFFLE)

    def test_the_file_beside_a_capture_is_all_that_verify_needs(self):
        (self.dir / "adcscope.ini").write_text("clamp = 128\n[expect]\nclock = pass\n")
        suggested = self.info(self.path, "--rate", "110M", "--save", "rewired.raw.ini")
        report, _ = self.auto(self.path)
        self.assertEqual(report["map"], suggested["suggestion"]["map"])
        self.assertEqual(report["rate_hz"], 110e6)
        text = (self.dir / "rewired.raw.ini").read_text()
        for words in ("SUSPECTED FAULT", "clamp = 128", "[expect]\nclock = pass"):
            self.assertIn(words, text)

    def test_names_that_look_like_comments_survive(self):
        path = self.as_table(rewire(self.samples, SHUFFLE), [f"probe #{n}x" for n in range(16)])
        self.run_tool("info", path, "--save", "a.ini")
        self.assert_same(self.decode(path, "--setup", "a.ini"), self.decode("model.raw"))

    def test_only_a_map_is_replaced(self):
        target = self.dir / "a.ini"
        for text in ("map = D=0-11\nclamp = 136\n", "some notes\n"):
            target.write_text(text)
            done = self.run_tool("info", self.path, "--save", "a.ini", expect=2)
            self.assertIn("a.ini", done.err)
            self.assertEqual(target.read_text(), text)
        target.write_text("map = D=0-11\n")
        self.run_tool("info", self.path, "--save", "a.ini")
        self.assertIn("ADCLK=6", target.read_text())

    def test_no_input_is_replaced(self):
        (self.dir / "a.ini").write_text("map = ADCLK=6\n")
        for name in (self.path, "a.ini"):
            before = (self.dir / name).read_bytes()
            self.run_tool("info", self.path, "--setup", "a.ini", "--save", name, expect=2)
            self.assertEqual((self.dir / name).read_bytes(), before)

    def test_nothing_is_written_without_a_map(self):
        np.full(50_000, 0x8180, "<u2").tofile(self.dir / "still.raw")
        self.run_tool("info", "still.raw", "--save", "a.ini", expect=2)
        self.assertFalse((self.dir / "a.ini").exists())


class Fpga(AutoTest):
    def ila(self, header, columns):
        lines = [f"Sample in Buffer,Sample in Window,TRIGGER,{header}",
                 "Radix - UNSIGNED,UNSIGNED,UNSIGNED" + ",HEX" * len(columns)]
        lines += [f"{n},{n},0," + ",".join(f"{value:x}" for value in row)
                  for n, row in enumerate(zip(*columns, strict=True))]
        (self.dir / "ila.csv").write_text("\n".join(lines) + "\n")
        return self.info("ila.csv", "--chip", "generic")

    def setUp(self):
        super().setUp()
        self.codes = np.random.default_rng(8).integers(300, 700, 3000)
        self.tick = np.arange(3000)

    def test_a_sampled_clock_is_suggested_but_not_a_line_that_merely_toggles(self):
        report = self.ila("enc,q[9:0]", [self.tick // 3 % 2, self.codes[self.tick // 6]])
        self.assertEqual(report["suggestion"]["map"], "D=q[9:0],ADCLK=enc")
        self.assertIsNone(self.ila("odd,q[9:0]", [self.tick % 2, self.codes])["suggestion"])

    def test_an_address_is_no_serial_port(self):
        busy = self.tick % 200 < 128
        address = np.cumsum(busy) // 2
        report = self.ila("addr[11:0],q[9:0],busy", [address, self.codes, busy.astype(int)])
        self.assertIn("D=q[9:0]", report["suggestion"]["map"])
        self.assertNotIn("SCK", report["suggestion"]["map"])

    def test_a_column_of_wide_numbers_gets_a_map_that_decodes_it(self):
        np.savetxt(self.dir / "a.csv", np.c_[self.codes // 100, self.codes + 40_000], "%d", ",")
        line = self.run_tool("info", "a.csv").out.split("suggested")[1].splitlines()[0]
        self.assert_same(self.decode("a.csv", *shlex.split(line)), self.codes + 40_000)
