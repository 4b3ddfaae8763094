"""Select and act in the viewer: going to a failure by key and by mouse, freezing and saving."""
import os
import re

import test_view
from harness import needs
from packets import wait_for
from test_trigger import FRAME_ROWS, PER_CLOCK, glitches, places


def at_glitch(row):
    return (f"FAIL preblank-code.*row {row:,} +code 132 .0x084. +expected 128 .0x080."
            r".*128 +\[132\] +128.*▲")


class PlacesTest(test_view.ViewerTest):
    def click(self, text, button=0):
        """On the first place where `text` shows, as an xterm reports it."""
        lines = self.see(re.escape(text)).string.splitlines()
        row = next(number for number, line in enumerate(lines) if text in line)
        where = f"\x1b[<{button};{lines[row].index(text) + 1};{row + 1}"
        self.press("-l", f"{where}M{where}m" if button == 0 else f"{where}M")

    def go_to(self, row):
        self.press(":", *str(row), "Enter")


class Files(PlacesTest):
    def setUp(self):
        super().setUp()
        self.modelled("--frames", 24, *glitches(50000, 700000, 2200000))
        self.source = ("model.raw", *PER_CLOCK)
        self.rows = places(self.verify(*self.source))

    def test_keys_go_to_failures_lines_and_rows(self):
        codes = self.decode(*self.source)
        self.view(*self.source)
        self.see(f"ENDED +FAIL.*preblank-code +132, expected 128, first at row {self.rows[0]:,}")
        self.press("Down")
        self.see("> *FAIL preblank-code")
        for key, index in (("Enter", 0), ("n", 1), ("n", 2), ("N", 1)):
            self.press(key)
            start = self.see(f"OBP at row ([\\d,]+).*row {self.rows[index]:,} +code")[1]
            self.see(at_glitch(self.rows[index]))
        start = int(start.replace(",", ""))
        for key, row in (("Right", self.rows[1] + 1), ("]", start + 780), ("[", start),
                         ("PPage", start - 780), ("End", start - 1)):
            self.press(key)
            self.assertNotIn("expected 128 (0x080)  blanked",
                             self.see(f"row {row:,} +code {codes[row]} ").string)
        for row in (len(codes) - 1, 1234, 1500000):
            self.go_to(row)
            self.see(f"row {row:,} +code {codes[row]} ")
        self.go_to(len(codes))
        self.see(f"row 1,500,000 .*there is no row {len(codes):,}")
        self.press("Escape")
        self.see("─ findings")
        self.press("Down", "Enter")
        self.see("checks in full.*> *PASS pipeline-delay")
        self.press("w")
        self.see("only a live source")
        self.quit(1)

    def test_the_mouse(self):
        self.view(*self.source, size=(120, 40), TERM="xterm-256color")
        self.see("ENDED")
        self.click("8 Log")
        self.see("─ log")
        self.click(f"row {self.rows[1]:,}")
        self.see(f">[^\n]*row {self.rows[1]:,}")
        self.click("─ log", button=64)
        self.see(f">(?![^\n]*row {self.rows[1]:,})")
        self.click("─ log", button=65)
        self.see(f">[^\n]*row {self.rows[1]:,}")
        self.click(f"row {self.rows[1]:,}")
        self.see(at_glitch(self.rows[1]))
        self.click("┊")
        self.see(f"row (?!{self.rows[1]:,})700,\\d+ +code 128")
        self.click("q quit")
        self.assert_ends(1)

    def test_around(self):
        self.view(*self.source, "--around", "preblank-code")
        self.see(at_glitch(self.rows[0]))
        self.quit(1)
        self.view(*self.source, "--around", "obp-timing")
        self.see("obp-timing passes")
        self.quit(1)
        self.view(*self.source, "--on-fail", "freeze")
        self.assertIn("for a live source", self.assert_ends(2))


class Layout(PlacesTest):
    def test_every_failure_shows_and_the_selected_one_in_full(self):
        source = self.synth("a.sr", "--fault", "clamp-offset=20", "--fault", "missing-pulse@5000",
                            "--fault", "obp-narrow@9000", "--fault", "pipeline", *glitches(50000))
        report = self.verify(source)
        self.view(source)
        self.see("ENDED.*" + ".*".join(f"FAIL {name}" for name in report.having("fail")))
        for name in report.having("fail"):
            self.press("Down")
            text = " ".join(self.see(f"> *FAIL {name}").string.replace("│", " ").split())
            self.assertIn(report.check(name)["message"].split(". See it with")[0], text)
        self.quit(1)

    def test_no_verdict_is_an_error_as_in_verify(self):
        self.view(self.write(bytes(200000), "dead.raw"), *PER_CLOCK, "--chip", "generic")
        cause = self.verify("dead.raw", *PER_CLOCK, "--chip", "generic", expect=2)["error"]
        self.see("ENDED +NO VERDICT.*" + re.escape(cause[:40]))
        self.assertIn(cause, self.quit(2))

    def test_the_bits_fill_a_large_terminal(self):
        self.view(self.synth("a.sr"), size=(200, 50))
        self.see("ENDED")
        self.press("5")
        lines = self.see("data lines.*D0 .*q quit").string.splitlines()
        self.assertRegex(lines[47], "█")
        self.quit()


class Live(PlacesTest):
    def stretches(self, count):
        wait_for(lambda: len(list(self.dir.glob("adcscope-*.raw"))) == count, self.screen)
        return sorted(self.dir.glob("adcscope-*.raw"), key=os.path.getmtime)

    def test_the_rows_around_a_failure_outlast_the_rest(self):
        data = self.modelled("--frames", 24, *glitches(300000, 900000))
        rows = places(self.verify("model.raw", *PER_CLOCK))
        pipe = self.feed(*PER_CLOCK, "--events", "events", "--on-fail", "save", "--keep", "1ms",
                         "--clock", "36M")
        pipe.write(data)
        self.see("STALLED.*FAIL")
        for row in rows:
            self.press("n")
            self.see(at_glitch(row))
        self.go_to(600000)
        self.see("row 600,000 is no longer kept")
        self.go_to(23 * FRAME_ROWS)
        self.see(f"row {23 * FRAME_ROWS:,} +code")
        self.press("w")
        *caught, by_hand = self.stretches(3)
        self.assertTrue(data.endswith(by_hand.read_bytes()))
        self.assertEqual([self.verify(path).exit for path in (*caught, by_hand)], [1, 1, 0])
        self.assertEqual(self.quit(1).count("saved"), 3)
        self.assertEqual((self.dir / "events").read_text().count('"preblank-code"'), 2)

    def test_freeze_holds_the_screen_and_its_stretch_while_reading_goes_on(self):
        data = self.modelled("--frames", 48, *glitches(300000))
        row, = places(self.verify("model.raw", *PER_CLOCK))
        pipe = self.feed(*PER_CLOCK, "--on-fail", "freeze")
        pipe.write(data)
        self.see("FROZEN +FAIL.*" + at_glitch(row))
        self.press("w", *"]" * 20)
        self.see(r"row 31\d,\d+ +code")
        self.assertEqual(self.verify(self.stretches(1)[0]).having("fail"), ["preblank-code"])
        self.press("p")
        self.see("STALLED.*rows 4.72M")
        pipe.write(data)
        self.see("FROZEN +FAIL.*" + at_glitch(row + 48 * FRAME_ROWS))
        self.quit(1)

    def test_stop_ends_the_run_and_shows_the_place(self):
        os.mkfifo(self.dir / "fifo")
        self.start("synth", "-o", "fifo", "--format", "raw", "--per-clock", "--endless",
                   *glitches(900000))
        self.view("fifo", *PER_CLOCK, "--on-fail", "stop")
        self.see(r"STOPPED +FAIL.*row 900,\d+ +code 132 ")
        self.quit(1)

    @needs("sigrok-cli")
    def test_the_manual_s_sigrok_pipeline_leaves_the_keys_to_the_viewer(self):
        self.view("-", "--rate", "1M", "--chip", "generic", "--bits", 8, "--sample-bytes", 1,
                  *PER_CLOCK,
                  piped_from="sigrok-cli -d demo:analog_channels=0 -c samplerate=1M -O binary "
                             "--time 86400s")
        self.see("LIVE")
        self.press("5")
        self.see("LIVE.*data lines")
        self.press("2")
        self.see("LIVE.*─ histogram")
        self.assertIn("no check could be judged", self.quit(2))
