"""--reference: the capture and the reference are both made here, without synth where possible."""

import json
import os
import subprocess

import numpy as np

from dumps import VALIDATOR
from harness import ADCSCOPE, UNKNOWN, CommandTest

PLAIN = "--chip", "generic", "--bits", 12, "--map", "ADCLK=none,OBP=none,PBLK=none,MARK=none"


def scene(rows, seed=1):
    rng = np.random.default_rng(seed)
    wave = 2000 + 900 * np.sin(np.arange(rows) / 97) + rng.normal(0, 30, rows)
    return wave.astype("<u2")


def late(codes, rows):
    """As a pipeline gives them: as long as they were, with the last ones still inside it."""
    return np.concatenate([np.zeros(rows, "<u2"), codes[: len(codes) - rows]])


def vcd(**buses):
    """A simulation whose registers change on the rising edge. None is x."""
    names = list(buses)
    text = "$timescale 1ns $end $scope module tb $end $var wire 1 ! ADCLK $end\n"
    text += "".join(f"$var wire 12 {chr(65 + i)} {name} $end\n" for i, name in enumerate(names))
    text += "$upscope $end $enddefinitions $end\n"
    for row, words in enumerate(zip(*buses.values(), strict=True)):
        text += f"#{28 * row} 1! " if row else "#0 0! "
        text += " ".join(
            f"b{'x' if word is None else format(word, 'b')} {chr(65 + i)}"
            for i, word in enumerate(words)
        )
        text += f"\n#{28 * row + 14} 0!\n"
    return text


class ReferenceTest(CommandTest):
    def held(self, codes, reference, *args, expect=None, **options):
        np.asarray(codes, "<u2").tofile(self.dir / "a.raw")
        np.asarray(reference, "<u2").tofile(self.dir / "b.u16")
        return self.verify(
            "a.raw", *PLAIN, "--reference", "b.u16", *args, expect=expect, **options
        ).check("reference")

    def assert_finds(self, check, status, pattern=".", **fields):
        self.assertEqual(
            {"status": status, **fields},
            {key: check.get(key) for key in ("status", *fields)},
            check,
        )
        self.assertRegex(check["message"], pattern)


class Latency(ReferenceTest):
    def test_it_is_found_either_way(self):
        codes = scene(20000)
        for rows in (0, 1, 17, 128, 129, 3000):
            self.assert_finds(
                self.held(codes, late(codes, rows), expect=0), "pass", measured=0, offset_rows=rows
            )
            self.assert_finds(
                self.held(late(codes, rows), codes, expect=0), "pass", offset_rows=-rows
            )

    def test_an_ila_sized_capture(self):
        codes = scene(256)
        self.assert_finds(self.held(codes, late(codes, 5)), "pass", offset_rows=5)

    def test_after_a_long_idle_or_periodic_start(self):
        for start in (np.full(262140, 128), np.tile([0x555, 0xAAA], 150000)):
            codes = np.concatenate([start, scene(200000)]).astype("<u2")
            reference = np.concatenate([codes[:6], codes[:-6]])
            self.assert_finds(self.held(codes, reference), "pass", offset_rows=6)

    def test_constant_or_periodic_codes_prove_little(self):
        for codes in (np.full(5000, 77), np.tile([0x555, 0xAAA], 2500), np.arange(5000) % 16):
            self.assert_finds(self.held(codes, codes), "warn", "other offsets", offset_rows=None)
            self.assertFalse(self.held(codes, codes, "--require", "reference", expect=1)["ok"])

    def test_a_period_does_not_hide_a_wrong_start(self):
        codes = np.arange(20000) % 1024
        reference = np.roll(codes, 3)
        self.assert_finds(self.held(codes, reference), "pass", offset_rows=3)
        reference[:900] = 0
        self.assert_finds(self.held(codes, reference), "fail", offset_rows=3)

    def test_a_slip_is_placed(self):
        codes = scene(300000)
        for row in (3000, 200000):
            dropped = np.delete(late(codes, 4), row + 4)
            self.assert_finds(
                self.held(codes, dropped, expect=1),
                "fail",
                "loses 1 row.*offset 3",
                offset_rows=4,
                row=row,
            )
        self.assert_finds(self.held(codes, np.insert(codes, 9000, [1, 2])), "fail", "gains 2 rows")


class Differences(ReferenceTest):
    def test_any_one_row_is_found_with_any_block_size(self):
        codes = scene(300000)
        for row, block in ((0, 0), (131071, 4096), (131072, 1000), (299999, 0), (200031, 64 << 10)):
            wrong = codes.copy()
            wrong[row] ^= 1
            check = self.held(codes, wrong, expect=1, env={"ADCSCOPE_BLOCK_BYTES": str(block)})
            self.assert_finds(check, "fail", measured=1, row=row, places=[{"row": row, "count": 1}])

    def test_a_run_is_one_place_with_any_block_size(self):
        codes = scene(300000)
        wrong = codes.copy()
        wrong[150000:160000] += 9
        checks = [
            self.held(codes, wrong, env={"ADCSCOPE_BLOCK_BYTES": size}) for size in ("0", "998")
        ]
        self.assertEqual(checks[0], checks[1])
        self.assertEqual(checks[0]["places"], [{"row": 150000, "count": 10000}])

    def test_patterns(self):
        codes = scene(20000)
        lane = codes + (np.arange(20000) % 2 * 10).astype("<u2")
        for wrong, pattern in (
            (lane, "one lane: the odd.*10 LSB higher"),
            (codes | 8, "one bit differs: D3"),
            (codes << 4, "left by 4 bits"),
            (codes >> 2, "right by 2 bits"),
            (codes ^ 0xFFF, "inverted: 0xFFF"),
        ):
            self.assert_finds(
                self.held(codes, late(wrong, 7), expect=1), "fail", pattern, offset_rows=7
            )

    def test_after_each_obp(self):
        self.synth("a.sr", "--code", "diff-gray", "--lines", 12)
        codes = self.decode("a.sr")
        obp = np.genfromtxt(
            self.run_tool("decode", "a.sr", "-o", "-", "--as", "csv").out.splitlines(),
            delimiter=",",
            names=True,
        )["OBP"]
        starts = np.flatnonzero(np.diff(obp) < 0) + 1
        codes[np.concatenate([starts + 3, starts + 4])] += 100
        codes.tofile(self.dir / "b.u16")
        self.assert_finds(
            self.verify("a.sr", "--reference", "b.u16").check("reference"),
            "fail",
            "3 to 4 rows after OBP",
            measured=2 * len(starts),
        )

    def test_unrelated_and_constant_references(self):
        codes = scene(20000)
        for reference in (np.random.default_rng(5).integers(0, 4096, 20000), np.zeros(20000)):
            self.assert_finds(
                self.held(codes, reference, expect=1), "fail", "No offset", offset_rows=None
            )

    def test_tolerance_at_its_limit(self):
        codes = scene(20000)
        near = late(codes + np.random.default_rng(2).integers(-2, 3, 20000), 3)
        self.assert_finds(self.held(codes, near, "--reference-tolerance", 2), "pass", offset_rows=3)
        self.assert_finds(self.held(codes, near, "--reference-tolerance", 1), "fail", offset_rows=3)


class Incomplete(ReferenceTest):
    def test_shorter_or_longer_is_no_pass(self):
        codes = scene(20000)
        check = self.held(codes, codes[:12000])
        self.assert_finds(check, "warn", "shorter", coverage=0.6)
        self.assert_finds(self.held(codes[:12000], codes), "warn", "longer")
        self.assert_finds(self.held(codes, codes[:-128]), "pass")
        for option in (("--strict",), ("--require", "reference")):
            self.held(codes, codes[:-129], *option, expect=1)

    def test_unknown_rows_are_skipped_and_counted(self):
        codes = scene(20000)
        for known, status, pattern in (
            (19000, "pass", "1,000 unknown"),
            (5000, "warn", "most"),
            (0, "fail", "no known code"),
        ):
            reference = codes.copy()
            reference[known:] = UNKNOWN
            self.assert_finds(self.held(codes, reference), status, pattern)
        self.assert_finds(self.held(codes, []), "fail", "no known code")


class OtherProbes(ReferenceTest):
    def simulate(self, out, *args, pins=None, **options):
        (self.dir / "a.vcd").write_text(vcd(D=self.codes if pins is None else pins, out=out))
        return self.verify("a.vcd", "--chip", "generic", *args, **options)

    def compare(self, out, *args, **options):
        return self.simulate(out, "--reference-map", "D=out", *args, **options).check("reference")

    def setUp(self):
        super().setUp()
        self.codes = scene(2000).tolist()
        self.out = [None] * 3 + self.codes[:-3]

    def test_a_right_decoder_from_a_file_and_a_pipe(self):
        check = self.compare(self.out, expect=0)
        self.assert_finds(check, "pass", offset_rows=3)
        piped = self.verify(
            "-",
            "--chip",
            "generic",
            "--reference-map",
            "D=out",
            stdin=(self.dir / "a.vcd").read_bytes(),
        )
        self.assertEqual(piped.check("reference"), check)

    def test_an_x_where_a_code_is_due(self):
        self.assert_finds(self.compare([None] * 2000, expect=1), "fail", "x or z")
        self.assert_finds(self.compare([None] * 50 + self.out[50:], expect=1), "fail", "x or z")
        self.out[1003] = None
        self.assert_finds(self.compare(self.out, expect=1), "fail", "reference x", measured=1)
        self.assert_finds(
            self.compare(self.codes, pins=self.out, expect=1),
            "fail",
            "capture has x",
            measured=1,
            offset_rows=-3,
        )

    def test_a_start_in_reset_is_no_difference(self):
        pins = [None] * 5 + self.codes[5:]
        self.assert_finds(self.compare([0] * 8 + self.out[8:], pins=pins), "pass")

    def test_a_code_left_in_is_not_undone(self):
        gray = [code ^ code >> 1 for code in self.codes]
        self.assert_finds(self.compare(gray, "--code", "gray", pins=gray, expect=1), "fail")
        self.assert_finds(self.compare(gray, "--reference-code", "gray", expect=0), "pass")

    def test_a_bus_cannot_vouch_for_itself(self):
        for roles in ("D=D", "ADCLK=ADCLK"):
            report = self.simulate(self.out, "--reference-map", roles, expect=2)
            self.assertIn("own data lines", report["error"])

    def test_a_choice_among_buses_is_told(self):
        self.assertRegex(self.simulate(self.out)["note"], r"tb\.D was taken, not tb\.out.*--map D=")
        self.assertIn(
            "tb.out", self.run_tool("verify", "a.vcd", "--chip", "generic", expect=None).out
        )
        self.assertIn("tb.out", self.run_tool("decode", "a.vcd", "--chip=generic", "-o-").err)
        self.assertNotIn("note", self.simulate(self.out, "--map", "D=out"))
        self.assertNotIn("note", self.verify(self.synth("one.vcd", "--lines", 4)))


class Files(ReferenceTest):
    def setUp(self):
        super().setUp()
        self.synth("a.sr", "--code", "diff-gray", "--height", 12, "--lines", 16)

    def against(self, name, *args, source="a.sr", **options):
        return self.verify(source, "--reference", name, *args, **options).check("reference")

    def test_what_decode_writes(self):
        for name in ("a.u16", "a.npy", "a.png", "a.pgm", "codes"):
            self.run_tool("decode", "a.sr", "-o", name)
            self.assert_finds(self.against(name, expect=0), "pass", measured=0)
        self.assert_finds(self.against("-", stdin=(self.dir / "a.npy").read_bytes()), "pass")
        VALIDATOR.validate(
            json.loads(self.run_tool("verify", "a.sr", "--reference=a.npy", "--json=-").out)
        )

    def test_numpy_types(self):
        codes = self.decode("a.sr")
        for dtype in (">u2", "<i4", "<i8"):
            np.save(self.dir / "b.npy", codes.astype(dtype))
            self.assert_finds(self.against("b.npy"), "pass")

    def test_another_capture_in_another_code_and_format(self):
        self.synth("b.vcd", "--code", "gray", "--height", 12, "--lines", 16)
        self.assert_finds(self.against("b.vcd", expect=0), "pass", "detected to be gray")
        piped = (self.dir / "b.vcd").read_bytes()
        self.assert_finds(self.against("-", "--reference-code=auto", stdin=piped), "pass")
        self.synth("c.sr", "--height", 12, "--lines", 16, "--seed", 9)
        self.assert_finds(self.against("c.sr", expect=1), "fail")

    def test_a_picture(self):
        self.run_tool("decode", "a.sr", "-o", "a.pgm")
        _, size, _, body = (self.dir / "a.pgm").read_bytes().split(b"\n", 3)
        pixels = np.frombuffer(body, ">u2").reshape(-1, int(size.split()[0])).copy()
        np.save(self.dir / "small.npy", pixels[:, 1:].copy())
        self.assert_finds(self.against("small.npy", expect=1), "fail", "largest frame is")
        pixels[5, 300] += 1
        np.save(self.dir / "b.npy", pixels)
        check = self.against("b.npy", expect=1)
        self.assert_finds(check, "fail", "x 300, y 5", measured=1)
        self.assertEqual(
            self.decode("a.sr")[check["row"] - 2 :][:5].tolist(),
            (pixels[5, 298:303] - [0, 0, 1, 0, 0]).tolist(),
        )
        np.save(self.dir / "void.npy", np.full_like(pixels, UNKNOWN))
        self.assert_finds(self.against("void.npy", expect=1), "fail", "only 0")

    def test_one_frame_does_not_vouch_for_another(self):
        self.synth("two.sr", "--height", 12, "--frames", 2)
        self.run_tool("decode", "two.sr", "-o", "a.png")
        self.assert_finds(self.against("a.png", source="two.sr"), "warn", "1 other frame")

    def test_a_damaged_reference_is_an_error(self):
        np.save(self.dir / "float.npy", np.zeros(9))
        np.save(self.dir / "negative.npy", np.array([5, -1], "<i2"))
        (self.dir / "lfs.u16").write_text(
            "version https://git-lfs.github.com/spec/v1\noid sha256:00\n"
        )
        for name in ("cut.npy", "cut.png", "cut.pgm", "cut.u16"):
            self.run_tool("decode", "a.sr", "-o", name)
            os.truncate(self.dir / name, 3001)
        for name, cause in (
            ("float.npy", "no integers"),
            ("negative.npy", "element 1"),
            ("lfs.u16", "LFS"),
            ("absent.u16", "cannot open"),
            *((f"cut.{end}", "cut off") for end in ("npy", "png", "pgm", "u16")),
        ):
            self.assertRegex(
                self.verify("a.sr", "--reference", name, expect=2)["error"],
                f"--reference {name}: .*{cause}",
            )

    def test_it_is_in_the_report_on_request_only(self):
        self.assertNotIn("reference", [check["id"] for check in self.verify("a.sr")["checks"]])
        self.assertFalse(
            self.verify("a.sr", "--require", "reference", expect=1).check("reference")["ok"]
        )
        self.assert_finds(
            self.against("absent.u16", "--skip", "reference", expect=0), "skip", "--skip"
        )
        self.assertIn(
            "needs --reference", self.verify("a.sr", "--reference-code=gray", expect=2)["error"]
        )
        self.assertIn(
            "no option", self.run_tool("decode", "a.sr", "-o-", "--reference=a.sr", expect=2).err
        )

    def test_a_setup_file_names_it_and_the_hint_runs(self):
        (self.dir / "d").mkdir()
        codes = self.decode(self.synth("d/a.sr", "--lines", 12))
        codes[4000] += 1
        codes.tofile(self.dir / "d/gold.u16")
        (self.dir / "d/a.sr.ini").write_text("reference = gold.u16\n")
        hint = self.verify("d/a.sr", expect=1).check("reference")["extract"]
        subprocess.run([ADCSCOPE, *hint.split()[1:]], cwd=self.dir, check=True, capture_output=True)
        self.assertIn(
            "is an input", self.run_tool("measure", "d/a.sr", "--csv", "d/gold.u16", expect=2).err
        )
        (self.dir / "d/a.sr.ini").write_text("reference = gold.u16\n[expect]\nreference = fail\n")
        self.verify("d/a.sr", expect=0)
