"""What `decode` writes: arrays, tables and pictures; and the HTML page."""
import base64
import csv
import io
import signal
import struct
import subprocess
import time
import zlib
from html.parser import HTMLParser

import numpy as np

from converter import PER_CLOCK, ccd_words
from harness import ADCSCOPE, UNKNOWN, CommandTest


def read_pgm(data):
    magic, size, top, pixels = data.split(b"\n", 3)
    assert magic == b"P5"
    width, height = map(int, size.split())
    return np.frombuffer(pixels, {b"255": "u1", b"65535": ">u2"}[top]).reshape(height, width)


def read_png(data):
    assert data[:8] == b"\x89PNG\r\n\x1a\n"
    chunks, at = {}, 8
    while at < len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind] = chunks.get(kind, b"") + data[at + 8:at + 8 + length]
        at += length + 12
    width, height, depth, colour = struct.unpack_from(">IIBB", chunks[b"IHDR"])
    assert colour == 0 and b"IEND" in chunks
    step, packed = depth // 8, zlib.decompress(chunks[b"IDAT"])
    lines = [bytes(step * (width + 1))]
    for start in range(0, len(packed), step * width + 1):
        line, above = bytearray(step) + packed[start + 1:start + 1 + step * width], lines[-1]
        for i in range(step, len(line)):
            a, b, c = line[i - step], above[i], above[i - step]
            paeth = min((a, b, c), key=lambda guess: abs(a + b - c - guess))
            line[i] = line[i] + (0, a, b, (a + b) // 2, paeth)[packed[start]] & 255
        lines.append(bytes(line))
    return np.frombuffer(b"".join(lines), f">u{step}").reshape(height + 1, width + 1)[1:, 1:]


class Codes(CommandTest):
    def test_every_format_holds_the_same_codes(self):
        self.synth("p.sr", "--code", "diff-gray", "--lines", "12")
        codes = self.decode("p.sr")
        self.run_tool("decode", "p.sr", "-o", "c.NPY")
        self.assert_same(np.load(self.dir / "c.NPY"), codes)
        self.assert_same(np.load(io.BytesIO(self.run_tool("decode", "p.sr", "-o", "-", "--as", "npy").stdout)), codes)
        self.assertEqual(self.run_tool("decode", "p.sr", "-o", "-").stdout, codes.tobytes())
        table = list(csv.DictReader(io.StringIO(self.run_tool("decode", "p.sr", "-o", "-", "--as", "csv").out)))
        self.assertIn(UNKNOWN, codes)
        self.assertEqual([row["code"] for row in table], ["" if code == UNKNOWN else str(code) for code in codes])
        times = np.array([float(row["time_s"]) for row in table])
        np.testing.assert_allclose(times - times[0], np.arange(len(codes)) / 36e6, atol=7e-9)

    def test_an_array_appended_to_a_file_has_its_length(self):
        self.synth("p.sr", "--rows", "3000")
        with open(self.dir / "c.npy", "ab") as out:
            subprocess.run([ADCSCOPE, "decode", "p.sr", "-o", "-", "--as", "npy"], cwd=self.dir, stdout=out, check=True)
        self.assert_same(np.load(self.dir / "c.npy"), self.decode("p.sr"))

    def test_the_table_shows_the_pins_as_they_are(self):
        words = ccd_words(np.arange(4000))[64:]  # opens inside OBP
        for block_bytes in ("100", "100000"):
            done = self.run_tool("decode", "-", "--map", "ADCLK=none", "--code", "gray", "--clock", "3M", "-o", "-", "--as", "csv",
                                 stdin=words.tobytes(), env={"ADCSCOPE_BLOCK_BYTES": block_bytes})
            table = np.genfromtxt(io.StringIO(done.out), delimiter=",", names=True)
            self.assertEqual(table.dtype.names, ("row", "time_s", "word", "code", "OBP", "PBLK"))
            self.assert_same(table["row"], np.arange(len(words)))
            np.testing.assert_allclose(table["time_s"], table["row"] / 3e6, atol=1e-9)
            for name, wanted in dict(word=words & 4095, OBP=words >> 13 & 1, PBLK=words >> 14 & 1).items():
                self.assert_same(table[name], wanted)

    def test_what_is_not_known_is_empty(self):
        steps = "".join(f"#{10 * i}\n0!\nb{word} \"\n#{10 * i + 5}\n1!\n"
                        for i, word in enumerate(["1", "10", "x", "11", "100", "101"]))
        (self.dir / "x.vcd").write_text("$timescale 1ns $end $var wire 1 ! ADCLK $end "
                                        "$var wire 16 \" D $end $enddefinitions $end\n" + steps + "#70\n")
        done = self.run_tool("decode", "x.vcd", "--chip", "generic", "-o", "-", "--as", "csv")
        self.assertEqual((done.out.splitlines()[2:4], done.err), (["1,0.000000015,2,2", "2,0.000000025,,"], ""))
        self.assertRegex(self.run_tool("decode", "x.vcd", "--chip", "generic", "-o", "x.u16").err, "1 unknown row.*65535")

    def test_a_cut_input_gives_what_was_readable(self):
        self.run_tool("decode", "-", *PER_CLOCK, "-o", "c.npy", expect=2,
                      stdin=np.arange(3000, dtype="<u2").tobytes() + b"\0")
        self.assert_same(np.load(self.dir / "c.npy"), np.arange(3000))

    def test_ctrl_c_ends_a_live_source_with_a_whole_file(self):
        words = ccd_words(np.arange(1 << 20) % 4000)
        with subprocess.Popen([ADCSCOPE, "decode", "-", *PER_CLOCK, "-o", "c.npy"], cwd=self.dir, stdin=subprocess.PIPE) as run:
            run.stdin.write(words.tobytes())
            run.stdin.flush()
            time.sleep(0.2)
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(60), 0)
        codes = np.load(self.dir / "c.npy")
        self.assertGreater(len(codes), 0)
        self.assert_same(codes, words[:len(codes)] & 4095)

    def test_bad_outputs(self):
        capture = self.synth("p.csv", "--lines", "6").read_bytes()
        for args, words in [((), "-o FILE"), (("-o", "c.txt"), "--as"), (("-o", "c", "--as", "npz"), "npy"),
                            (("-o", "p.csv"), "is an input"), (("-o", "no/c.png"), "No such file"),
                            (("-o", "c.u16", "--preview"), "for pictures"),
                            *((("-o", "/dev/full", "--as", kind), "No space") for kind in ("u16", "npy", "csv", "png"))]:
            self.assertRegex(self.run_tool("decode", "p.csv", *args, expect=2).err, words)
        self.assertEqual((self.dir / "p.csv").read_bytes(), capture)

    def test_options_without_effect_draw_a_warning(self):
        self.synth("p.sr", "--lines", "40")
        for option in ("--width", 5), ("--require", "clock"):
            self.assertRegex(self.run_tool("decode", "p.sr", "-o", "c.u16", *option).err, f"{option[0]}.* ignored")

    def test_doubts_are_told(self):
        self.synth("p.sr", "--code", "diff-gray", "--lines", "40")
        self.assertEqual(self.run_tool("decode", "p.sr", "-o", "c.u16").err, "")
        for args, words in [(("--code", "binary"), "fits --code diff-gray"),
                            (("--code", "diff-gray", "--map", "OBP=none"), "every row is unknown.*--map OBP")]:
            self.assertRegex(self.run_tool("decode", "p.sr", *args, "-o", "c.u16").err, words)
        done = self.run_tool("decode", "-", "--map", "ADCLK=none", "-o", "c.u16", stdin=b"\x81\x03" * 5000)
        self.assertRegex(done.err, "does not decide.*--code")
        self.synth("s.pcap", "--per-clock", "--lines", "20", "--fault", "packet-lost")
        packets = ("s.pcap", "--map", "ADCLK=none", "--header", "4", "-o", "c.u16")
        self.assertRegex(self.run_tool("decode", *packets).err, "cannot be seen without --counter")
        self.assertRegex(self.run_tool("decode", *packets, "--counter", "0:4:be").err, "packets lost: 1")


class Pictures(CommandTest):
    def test_only_losses_up_to_the_frame_are_told(self):
        self.synth("l.pcap", "--frames", 4, "--height", 20, "--per-clock", "--fault", "packet-lost@50000")
        options = "l.pcap", "--map", "ADCLK=none", "--header", 4, "--counter", "0:4:be", "--height", 20, "-o", "l.pgm"
        for size in "1024", "0":
            env = {"ADCSCOPE_BLOCK_BYTES": size}
            self.assertNotIn("lost", self.run_tool("decode", *options, "--frame", 0, env=env).err)
            self.assertIn("packets lost: 1", self.run_tool("decode", *options, "--frame", "all", env=env).err)

    LINE, BLANK, FRAME = 100, 20, 13

    def setUp(self):
        super().setUp()
        self.scene = np.random.default_rng(1).integers(200, 4000, (4 * self.FRAME, self.LINE))

    def save(self, first_row=0, end_row=None, frame_lines=FRAME, pins=("obp", "pblk")):
        words = ccd_words(self.scene.ravel(), self.LINE, self.BLANK, frame_lines, pins)
        words[first_row:end_row].tofile(self.dir / "in.raw")

    def frame(self, number, lines=FRAME - 3):
        """The last ten pixels of a line are still in the pipeline when blanking begins."""
        pixels = self.scene[number * self.FRAME:][:lines, self.BLANK:].copy()
        pixels[:, -10:] = 128
        return pixels

    def picture(self, *args, **options):
        return read_pgm(self.run_tool("decode", "in.raw", *PER_CLOCK, "-o", "-", "--as", "pgm", *args, **options).stdout)

    def test_pixels_are_the_codes_with_the_delay_taken_out(self):
        self.save()
        self.assert_same(self.picture(), self.frame(0))
        self.assert_same(self.picture("--frame", "3", env={"ADCSCOPE_BLOCK_BYTES": "22"}), self.frame(3))
        self.run_tool("decode", "in.raw", *PER_CLOCK, "-o", "f.png", "--frame", "all")
        self.assertEqual(len(list(self.dir.glob("f*.png"))), 4)
        for number in range(4):
            self.assert_same(read_png((self.dir / f"f-{number:04}.png").read_bytes()), self.frame(number))
        done = self.run_tool("decode", "in.raw", *PER_CLOCK, "-o", "g.png", "--frame", "4", expect=2)
        self.assertRegex(done.err, "holds 4")

    def test_partial_frames(self):
        for first_line in (3, 8, 9, 11):
            self.save(first_row=first_line * self.LINE + 50)
            self.assert_same(self.picture(), self.frame(1))
        self.save(end_row=5 * self.LINE + 70)
        self.assert_same(self.picture(), self.frame(0, lines=5))

    def test_obp_alone_starts_lines(self):
        self.save(pins=("obp",))
        self.assertEqual(self.picture().shape, (10, self.LINE))
        self.assert_same(self.picture("--input", "cds")[:, :78], self.frame(0)[:, 2:])

    def test_vd_starts_frames(self):
        self.save(pins=("vd",))
        got = self.picture("--map", "VD=15", "--width", self.LINE, "--frame", "1")
        self.assertEqual(got.shape, (self.FRAME, self.LINE))
        self.assert_same(got[2:12, self.BLANK:], self.frame(1))

    def test_without_a_vertical_signal(self):
        self.save(frame_lines=0)
        self.assert_same(self.picture(), self.frame(0, lines=51))
        self.assert_same(self.picture("--height", self.FRAME, "--frame", "2"), self.frame(2, self.FRAME))
        self.assert_same(self.picture("--width", "30"), self.frame(0, lines=52)[:, :30])

    def test_without_any_pulse(self):
        self.scene.astype("<u2").tofile(self.dir / "in.raw")
        self.assertRegex(self.run_tool("decode", "in.raw", *PER_CLOCK, "-o", "f.png", expect=2).err, "--width")
        self.assertFalse((self.dir / "f.png").exists())
        self.assert_same(self.picture("--width", self.LINE), self.scene)

    def test_a_preview_is_stretched(self):
        self.scene = self.scene // 100 + 128
        self.save()
        wanted = self.frame(0) - 128
        self.assert_same(self.picture("--preview"), np.floor(wanted / wanted.max() * 255 + 0.5))

    def test_lost_packets_leave_the_other_lines_in_place(self):
        packets = ("--per-clock", "--height", "30", "--packet-samples", "2000")
        options = ("--map", "ADCLK=none", "--header", "4", "--counter", "0:4:be", "-o", "-", "--as", "pgm")
        whole, holed = (read_pgm(self.run_tool("decode", self.synth("s.pcap", *packets, *fault), *options).stdout)
                        for fault in ((), ("--fault", "packet-lost@9000")))
        lost = holed == UNKNOWN
        self.assertEqual(holed.shape, (30, 720))
        self.assertTrue(1500 < lost.sum() < 3000)
        self.assert_same(holed[~lost], whole[~lost])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.open = [], [], []
        self.feed(path.read_text())
        assert not self.open, self.open

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag not in ("meta", "img"):
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, name):
        return [attrs[name] for _, attrs in self.tags if name in attrs]


class Html(CommandTest):
    def test_measure_gives_no_verdict_but_its_own(self):
        self.synth("a.sr", "--lines", 40, "--fault", "clamp-offset=20")
        self.run_tool("measure", "a.sr", "--html", "a.html")
        self.assertIn("<title>a.sr: measured<", (self.dir / "a.html").read_text())

    def test_verify_shows_verdicts_charts_and_the_picture(self):
        name = "<script>&amp;\"'.sr"
        self.synth(name, "--fault", "clamp-offset", "--height", "30")
        report = self.verify(name, "--html", "r.html", expect=1)
        page = Page(self.dir / "r.html")
        self.assertEqual(page.values("aria-label"), ["Histogram", "Eye", "Black level"])
        self.assertIn("verdict fail", page.values("class"))
        self.assertIn(name, page.texts)
        self.assertIn(report.check("clamp-level")["extract"], page.texts)
        self.assertLessEqual({check["id"] for check in report["checks"]}, set(page.texts))
        self.assertFalse({"script", "link", "a"} & {tag for tag, _ in page.tags})
        (source,) = page.values("src")
        preview = self.run_tool("decode", name, "-o", "-", "--as", "pgm", "--preview").stdout
        self.assert_same(read_png(base64.b64decode(source.removeprefix("data:image/png;base64,"))), read_pgm(preview))

    def test_measure_shows_linearity_and_the_spectrum(self):
        self.synth("s.raw", "--scene", "sine", "--per-clock", "--rows", "100k")
        self.run_tool("measure", "s.raw", *PER_CLOCK, "--stimulus", "sine", "--html", "m.html")
        page = Page(self.dir / "m.html")
        self.assertEqual(page.values("aria-label"), ["DNL", "INL", "Histogram", "Spectrum", "Residuals"])
        self.assertIn("ENOB", page.texts)
        self.assertNotRegex("".join(page.values("d")), "nan|inf")

    def test_an_unreadable_capture_has_a_page_that_says_so(self):
        (self.dir / "e.sr").write_bytes(b"")
        report = self.verify("e.sr", "--html", "r.html", expect=2)
        self.assertIn(report["error"], Page(self.dir / "r.html").texts)

    def test_odd_captures_still_give_a_page_and_a_picture(self):
        random = np.random.default_rng(4)
        for bits, rows, stimulus in [(1, 5000, "ramp"), (2, 3000, "none"), (12, 1, "sine"), (12, 9000, "none"),
                                     (12, 9000, "sine"), (16, 300, "ramp")]:
            with self.subTest(bits=bits, rows=rows):
                random.integers(0, 1 << 16, rows).astype("<u2").tofile(self.dir / "in.raw")
                capture = ("in.raw", "--format", "raw", "--chip", "generic", "--bits", bits, *PER_CLOCK)
                self.run_tool("measure", *capture, "--stimulus", stimulus, "--html", "m.html")
                self.assertNotRegex("".join(Page(self.dir / "m.html").values("d")), "nan|inf")
                self.run_tool("decode", *capture, "-o", "-", "--as", "png", "--frame", "all", "--preview", expect=None)
