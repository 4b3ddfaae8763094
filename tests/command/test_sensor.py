"""A sensor's figures and the gain check, on frames whose noise, defects and gain are known."""

import json

import numpy as np
from board import LINE, Board
from converter import PER_CLOCK, ccd_words
from harness import CommandTest

WIDTH, HEIGHT, BLANK, BLANK_LINES = 200, 120, 60, 3
ROI = ("--roi", f"0,0,{WIDTH - 20},{HEIGHT}")


class Frames(CommandTest):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(4)

    def noise(self, sigma, *shape):
        return self.random.normal(0, sigma, shape)

    def save(self, frames, rows=slice(None)):
        levels = np.pad(frames, ((0, 0), (0, BLANK_LINES), (BLANK, 0)), constant_values=128)
        words = ccd_words(levels.ravel(), WIDTH + BLANK, BLANK, HEIGHT + BLANK_LINES)
        words[rows].tofile(self.dir / "in.raw")

    def measure(self, *args, **options):
        return json.loads(
            self.run_tool("measure", "in.raw", *PER_CLOCK, *args, "--json", "-", **options).out
        )

    def test_each_kind_of_noise_is_told_from_the_others(self):
        mosaic = np.tile([[500, 900], [700, 300]], (HEIGHT // 2, WIDTH // 2))
        for column, row, pixel, line in (2, 1, 1.5, 1), (0, 0, 0, 2), (0, 3, 0, 0):
            columns, rows = self.noise(column, WIDTH), self.noise(row, HEIGHT, 1)
            self.save(
                mosaic
                + columns
                + rows
                + self.noise(pixel, HEIGHT, WIDTH)
                + self.noise(line, 12, HEIGHT, 1)
                + self.noise(3, 12, HEIGHT, WIDTH)
            )
            report = self.measure(*ROI)
            got = report["frames"]
            self.assertEqual((got["count"], got["uneven"], report["defects"]), (12, False, []))
            column, row = columns[: WIDTH - 20].std(), rows.std()
            for name, wanted in dict(
                temporal_noise=np.hypot(3.014, line),
                row_noise=line,
                column_pattern=column,
                row_pattern=row,
                pixel_pattern=pixel,
                fixed_pattern=np.linalg.norm([column, row, pixel]),
            ).items():
                self.assertAlmostEqual(
                    got[f"{name}_lsb"], wanted, delta=0.1 if wanted else 0.35, msg=name
                )
            np.testing.assert_allclose(
                [colour["mean_lsb"] for colour in got["colours"]], [500, 900, 700, 300], atol=1
            )

    def test_temporal_noise_is_exact_for_the_chosen_pixels_and_frames(self):
        frames = np.round(
            1000
            + self.noise(1, 6, HEIGHT, WIDTH)
            * np.arange(1, 7)[:, None, None]
            * (1 + np.arange(WIDTH) % 2)
        )
        self.save(frames)
        args = ("--roi", "11,5,100,40", "--frames", "2:4")
        got, chosen = self.measure(*args)["frames"], frames[2:5, 5:45, 11:111]
        self.assertEqual(got["count"], 3)
        self.assertAlmostEqual(got["mean_lsb"], chosen.mean(), places=3)
        self.assertAlmostEqual(
            got["temporal_noise_lsb"], chosen.var(0, ddof=1).mean() ** 0.5, places=3
        )
        self.assertAlmostEqual(
            got["colours"][0]["temporal_noise_lsb"],
            chosen[:, 1::2, 1::2].var(0, ddof=1).mean() ** 0.5,
            places=3,
        )
        self.assertEqual(got, self.measure(*args, env={"ADCSCOPE_BLOCK_BYTES": "334"})["frames"])

    def test_defects_are_listed_and_kept_out_of_the_patterns(self):
        frames = 800 + self.noise(3, 4, HEIGHT, WIDTH)
        frames[:, :, 70] += 9
        frames[:, :, 121] = 130
        frames[:, 0, 30], frames[:, 50, 41], frames[:, 50, 43], frames[:, 77, 150] = (
            4095,
            830,
            830,
            130,
        )
        self.save(frames)
        report = self.measure(*ROI, "--defects", "d.csv", "--html", "d.html")
        self.assertEqual(
            [(d["kind"], d["x"], d["y"]) for d in report["defects"]],
            [
                ("hot", 30, 0),
                ("hot", 41, 50),
                ("hot", 43, 50),
                ("dead", 150, 77),
                ("hot-column", 70, None),
                ("dead-column", 121, None),
            ],
        )
        self.assertLess(report["frames"]["fixed_pattern_lsb"], 0.4)
        self.assertRegex(
            (self.dir / "d.csv").read_text(), r"^kind,x,y.*\nhot,30,0,(.*\n){4}hot-column,70,,"
        )
        for title in "Column pattern", "Row pattern", "Defects":
            self.assertIn(f'aria-label="{title}"', (self.dir / "d.html").read_text())
        self.measure(
            *ROI, "--limit", "defects.count<7", "--limit", "frames.colours.3.mean_lsb=799..802"
        )
        self.measure(*ROI, "--limit", "frames.hot_pixels<3", expect=1)

    def test_parts_of_frames_are_left_out(self):
        line = WIDTH + BLANK
        self.save(
            800 + self.noise(5, HEIGHT, WIDTH) + self.noise(2, 4, HEIGHT, WIDTH),
            slice(50 * line, -30 * line),
        )
        got = self.measure("--roi", "0,0,100,100")["frames"]
        self.assertEqual((got["count"], got["left_out"]), (2, 2))
        self.assertAlmostEqual(got["temporal_noise_lsb"], 2, delta=0.1)

    def test_one_frame_has_no_temporal_noise_and_a_scene_is_no_pattern(self):
        self.save(300 + 10 * np.arange(WIDTH) + self.noise(3, 1, HEIGHT, WIDTH))
        report = self.measure(*ROI)
        got = report["frames"]
        self.assertEqual(
            (got["temporal_noise_lsb"], got["fixed_pattern_lsb"], got["uneven"]), (None, None, True)
        )
        self.assertEqual(report["defects"], [])

    def test_a_choice_that_cannot_be_met_is_an_error(self):
        self.save(800 + self.noise(3, 2, HEIGHT, WIDTH))
        for args, words in [
            (("--roi", "150,0,100,10"), "within the frame"),
            (("--roi", "1,2,3"), "X,Y,W,H"),
            (("--frames", "5:6"), "ends before"),
            (("--frames", "1:0"), "FIRST:LAST"),
            (("--defects", "d.csv", "--stimulus", "ramp"), "no defects can be listed"),
        ]:
            self.assertIn(
                words, self.run_tool("measure", "in.raw", *PER_CLOCK, *args, expect=2).err
            )
        self.assertFalse((self.dir / "d.csv").exists())


class Gain(CommandTest):
    def judge(self, steps, *args, chip="hd49338", light=200, lines=12):
        """Each step is a word, and the gain in dB that the board then has."""
        board = Board(chip, lines=lines * len(steps))
        args += ("--pipeline", 3) if chip == "ha118144" else ()
        lit = board.light > 0
        for index, (word, db) in enumerate(steps):
            row = board.write(index * lines * LINE + 1, word)
            board.light[row:] = lit[row:] * light * 10 ** (db / 20)
        done = self.run_tool(
            "verify",
            *board.save(self.dir / "a.sr"),
            "--stimulus",
            "flat",
            *args,
            "--json",
            "-",
            expect=None,
        )
        return next(
            check
            for check in json.loads(done.out)["captures"][0]["checks"]
            if check["id"] == "gain"
        )

    def test_each_chip_s_law(self):
        for chip, light, steps in [
            ("hd49338", 200, [(n << 3, 0.033 * n) for n in (0, 256, 700, 100)]),
            ("hd49323", 60, [(0, 0), (512 << 2, 17.4), ((-81 & 0x7FF) << 2, -3.3)]),
            ("ha118144", 100, [(0, -0.2), (4 << 7, 5.6), (7 << 7, 10.1)]),
        ]:
            with self.subTest(chip):
                got = self.judge(steps, chip=chip, light=light, lines=20)
                self.assertEqual(got["status"], "pass", got)
                self.assertLess(abs(got["measured"]), 0.1)
                stuck = self.judge(
                    [(word, 0) for word, _ in steps], chip=chip, light=light, lines=20
                )
                self.assertEqual(stuck["status"], "fail", stuck)

    def test_near_the_limit(self):
        for error, args, status in (
            (0.8, (), "pass"),
            (-1.15, (), "fail"),
            (0.8, ("--gain-error-max", 0.5), "fail"),
        ):
            got = self.judge([(0, 0), (200 << 3, 6.6 + error)], *args)
            self.assertEqual(got["status"], status, got)
            self.assertAlmostEqual(got["measured"], error, delta=0.05)

    def test_small_steps_that_are_not_taken_add_up(self):
        self.assertEqual(self.judge([(n << 3, 0) for n in range(0, 40, 5)])["status"], "fail")

    def test_no_evidence_is_a_skip(self):
        for steps, light in [
            ([(0, 0)], 200),
            ([(0, 0), (3 << 3, 0)], 200),
            ([(0, 0), (200 << 3, 6.6)], 0),
            ([(0, 0), (200 << 3, 6.6)], 3000),
        ]:
            self.assertEqual(self.judge(steps, light=light)["status"], "skip")

    def test_the_model_of_the_chip_and_only_on_request(self):
        self.synth(
            "g.sr",
            "--scene",
            "flat",
            "--amplitude",
            "0.2",
            "--frames",
            "2",
            "--write",
            "0x0800@2000",
            "--write",
            "0x0C00@60000",
            "--write",
            "0x0400@120000",
        )
        self.assertEqual(self.verify("g.sr", "--stimulus", "flat").status("gain"), "pass")
        self.assertNotIn('"id": "gain"', self.run_tool("verify", "g.sr", "--json", "-").out)
