"""The viewer in a real terminal, which is tmux on a socket of its own."""
import json
import os
import re
import shlex
import signal
import subprocess
import time

from harness import ADCSCOPE, needs
from packets import COUNTED, PacketTest, cut_up, free_port, outcome, wait_for

PER_CLOCK = ("--map", "ADCLK=none")
VIEW_TITLES = dict(zip("1234567890", ("checks", "histogram", "line", "black level", "data lines",
                                      "eye", "picture", "log", "DNL", "spectrum")))


class NoTerminal(PacketTest):
    def test_points_to_verify(self):
        error = self.run_tool("view", self.synth("a.sr"), expect=2, env={"TERM": "xterm"}).err
        self.assertRegex(error, "needs a terminal.*adcscope verify")


@needs("tmux", "stty")
class ViewerTest(PacketTest):
    def tmux(self, *args):
        return subprocess.run(["tmux", "-u", "-S", self.dir / "tmux", "-f", "/dev/null",
                               *map(str, args)], capture_output=True, check=True).stdout.decode()

    def view(self, *args, stdin="/dev/tty", piped_from=None, size=(80, 24), **env):
        """A shell runs it, and notes the terminal's modes before and after, and the status."""
        env = {"TERM": "tmux-256color", "LC_ALL": "C.UTF-8", "NO_COLOR": "", **env}
        command = shlex.join(["env", *(f"{name}={value}" for name, value in env.items()), ADCSCOPE,
                              "view", *map(str, args)])
        source = f"{piped_from} |" if piped_from else f"<{stdin}"
        (self.dir / "status").unlink(missing_ok=True)
        (self.dir / "run.sh").write_text(
            "trap : INT; ulimit -c 0; echo before the viewer; stty -g >modes-before\n"
            f"{source} sh -c 'echo $$ >pid; exec \"$@\"' sh {command} 2>errors\n"
            "code=$?; stty -g >modes-after; echo $code >status; read line\n")
        if not (self.dir / "tmux").exists():
            self.tmux("start-server", ";", "set", "-g", "status", "off", ";", "set", "-g",
                      "exit-empty", "off")
            self.addCleanup(self.tmux, "kill-server")
        self.pane = self.tmux("new-session", "-dP", "-x", size[0], "-y", size[1], "-c", self.dir,
                              "sh run.sh").strip()

    def screen(self, *flags):
        return self.tmux("capture-pane", "-t", self.pane, "-p", *flags)

    def see(self, pattern):
        return wait_for(lambda: re.search(pattern, self.screen(), re.S),
                        lambda: f"{pattern} in\n{self.screen()}", 30)

    def press(self, *keys):
        self.tmux("send-keys", "-t", self.pane, *keys)

    def assert_ends(self, status):
        """Returns what went to standard error."""
        noted = self.dir / "status"
        wait_for(lambda: noted.exists() and noted.read_text(), "the viewer to end", 30)
        errors = (self.dir / "errors").read_text()
        self.assertNotRegex(errors, "Sanitizer|runtime error:")
        self.assertEqual(int(noted.read_text()), status, errors)
        self.assertEqual((self.dir / "modes-after").read_text(),
                         (self.dir / "modes-before").read_text())
        self.see("^before the viewer")
        self.assertEqual(self.tmux("display", "-t", self.pane, "-p",
                                   "#{alternate_on}#{cursor_flag}#{keypad_flag}#{mouse_any_flag}"),
                         "0100\n")
        return errors

    def quit(self, status=0):
        self.press("q")
        return self.assert_ends(status)

    def feed(self, *args):
        """Views standard input, and returns the other end of it."""
        fifo = self.dir / "fifo"
        fifo.unlink(missing_ok=True)
        os.mkfifo(fifo)
        self.view("-", *args, stdin="fifo")
        pipe = open(fifo, "wb", buffering=0)
        self.addCleanup(pipe.close)
        return pipe

    def saved_reports(self):
        return [json.loads(path.read_text())["captures"][0]
                for path in sorted(self.dir.glob("adcscope-*.json"))]


class Files(ViewerTest):
    def test_every_view_of_a_healthy_board(self):
        self.view(self.synth("a.sr", "--code", "diff-gray"))
        screen = self.see("ENDED +PASS.*q quit").string
        for text in (r"code diff-gray \(detected\)", "PASS pipeline-delay +12", "PASS clamp-level",
                     r"skip \d+ checks", r"mean \d+\.\d +sigma", "min .* max", "clipped", "[▁-█]"):
            self.assertRegex(screen, text)
        for key, pattern in (
                ("3", "780 rows from OBP.*[⠁-⣿].*OBP .*▇.*PBLK .*▇"),
                ("4", r"black level.*lowest 12\d\.\d+ +highest 1[23]\d.*clamp 128"),
                ("Tab", r"data lines.*D11 .*D0 +■+.* \d\d\.\d%"),
                ("6", r"read at -?\d+\.\d ns +open \d+\.\d ns +period 27\.8 ns.*D11.*D0"),
                ("7", r"picture .* \d+ x 120.*▀{40}"),
                ("8", "ended after 98,280 rows.*PASS clamp-level"),
                ("9", "DNL.*--stimulus"),
                ("c", "checks in full.*PASS pipeline-delay +12 clocks"),
                ("?", "help.*save a JSON report"),
                ("Escape", "DNL"),
                ("BTab", "─ log ")):
            self.press(key)
            self.see(pattern)
        self.quit()

    def test_a_reference_and_limits(self):
        codes = self.decode(self.synth("a.sr"))
        codes[5000] += 1
        codes.tofile(self.dir / "b.u16")
        self.view("a.sr", "--reference", "b.u16", "--limit", "black.read_noise_lsb<9", size=(100, 40))
        self.see("ENDED +FAIL.*FAIL reference.*PASS limits")
        self.quit(1)

    def test_histogram_keys_down_to_a_single_code(self):
        codes = self.decode(self.synth("a.sr"))
        self.view("a.sr")
        self.see("ENDED")
        self.press("2")
        self.see(f"all rows, log.*mean {codes.mean():.1f} +sigma {codes.std():.1f} +"
                 f"min {codes.min()} +max {codes.max()} ")
        self.press(*"+" * 9, "m")
        self.see(f"code 128 +count {(codes == 128).sum():,} ")
        self.press("Right", "Right", "l")
        self.see(f"linear.*code 130 +count {(codes == 130).sum():,} ")
        self.press("End")
        self.see("code 4095 +count 0 ")
        self.press("a", "g", "g")
        rows = self.see(r"black rows, linear.*mean 12[78]\.\d.*rows ([\d,]+).*┊.*▲")[1]
        self.press("e")
        self.see(f"black rows, even lane.*rows {int(rows.replace(',', '')) // 2:,} ")
        self.press("g")
        self.see("blanked rows, even lane.*sigma 0.00 +min 128 +max 128")
        self.quit()

    def test_a_fault_is_shown_and_saved_under_new_names(self):
        source = self.synth("a.sr", "--fault", "clamp-offset=20")
        self.view(source)
        self.see("ENDED +FAIL.*FAIL clamp-level +at row.*black at 14[78].*assumed")
        self.press("s", "s", "s")
        self.see(r"saved adcscope-[-\d]+\.json")
        self.quit(1)
        wanted = self.verify(source)["checks"]
        self.assertEqual([report["checks"] for report in self.saved_reports()], [wanted] * 3)

    def test_the_badge_is_the_verdict_of_verify(self):
        self.view(self.synth("a.sr"), "--require", "continuity")
        self.see("ENDED +FAIL.*skip continuity +required, but not judged")
        self.quit(1)

    def test_an_expected_failure_is_a_pass(self):
        (self.dir / "a.sr.ini").write_text("[expect]\nclamp-level = fail\n")
        self.view(self.synth("a.sr", "--fault", "clamp-offset=20"))
        self.see("ENDED +PASS.*FAIL clamp-level +fails as expected")
        self.quit()

    def test_a_line_at_fault_is_marked(self):
        self.view(self.synth("a.sr", "--test-pattern", "--fault", "stuck-low=D4"), "--test-pattern")
        self.see("ENDED +FAIL")
        self.press("5")
        self.see(r"D6 [^\n]* stays high.*D5 [^\n]* stays low.*D4 [^\n]* 0\.0% +at fault")
        self.quit(1)

    def test_the_converter_views(self):
        self.view(self.synth("a.raw", "--per-clock", "--scene", "ramp", "--overdrive", "--rows", "4M",
                             "--dnl", 0.3), *PER_CLOCK, "--stimulus", "ramp")
        self.see("ENDED")
        self.press("9")
        self.see(r"DNL.*worst [-+]0\.\d\d.*[⠁-⣿].*INL.*[⠁-⣿]")
        self.quit()
        self.view(self.synth("b.raw", "--per-clock", "--scene", "sine", "--tone-hz", "1M"),
                  *PER_CLOCK, "--stimulus", "sine", "--clock", "36M")
        self.see("ENDED")
        self.press("0")
        self.see(r"spectrum.*1(\.00\d*)? MHz.*ENOB 1[01]\.\d")
        self.quit()

    def test_progress_and_quitting_half_way(self):
        part = self.synth("part.raw.zst", "--per-clock", "--loop", "--height", 8, "--frames", 2000)
        self.view(self.write(part.read_bytes() * 2000, "long.raw.zst"), *PER_CLOCK)
        self.see(r"·+ READING +\d+% +PASS")
        self.press("r")
        self.see("only a running live source")
        self.press("s")
        self.see("saved")
        self.quit()
        self.assertEqual(self.saved_reports()[0]["verdict"], "error")

    def test_any_size(self):
        self.view(self.synth("a.sr"), LINES=24, COLUMNS=80)
        self.see("ENDED")
        for columns, rows in ((200, 60), (40, 10), (1, 1), (39, 30), (41, 11), (300, 3), (80, 24)):
            self.tmux("resize-window", "-t", self.pane, "-x", columns, "-y", rows)
            for key in "234567890c?1":
                self.press(key, "+", "Right")
            if columns == 39:
                self.see("too small")
            elif min(columns - 30, rows) >= 10:
                self.see(f"^(?:[^\n]*\n){{2}}╭─ stream[^\n]{{{columns - 10}}}╮\n"
                         f"(?:[^\n]*\n){{{rows - 4}}}[^\n]*q quit\n$")
        self.quit()

    def test_plainer_terminals(self):
        source = self.synth("a.sr")
        for options, env, is_ascii, is_mono in (
                ((), {}, False, False), ((), {"LC_ALL": "C"}, True, False),
                ((), {"NO_COLOR": "1"}, False, True), ((), {"TERM": "screen"}, False, False),
                (("--ascii", "--mono"), {}, True, True)):
            self.view(source, *options, **env)
            self.see("ENDED")
            for key, title in VIEW_TITLES.items():
                self.press(key)
                screen = self.see(f"[-─] {title} .*q quit").string
                self.assertEqual(screen.isascii(), is_ascii, screen)
            self.assertEqual(not re.search(r"\x1b\[(\d+;)*3[0-8]", self.screen("-e")), is_mono)
            self.quit()

    def test_errors_leave_the_terminal_as_it_was(self):
        self.view("missing.sr")
        self.assertIn("missing.sr", self.assert_ends(2))
        self.view(self.synth("a.sr"), TERM="unheard-of")
        self.assertIn("adcscope verify", self.assert_ends(2))
        self.view(self.write(self.modelled() + b"x", "cut\x1b[2J.raw"), *PER_CLOCK)
        self.see(r"cut\?\[2J.raw.*ERROR +NO VERDICT.*cut off.*PASS clamp-level")
        self.assertIn("cut off", self.quit(2))

    def test_signals_leave_the_terminal_as_it_was(self):
        self.synth("a.sr")
        for number, status in ((signal.SIGTERM, 0), (signal.SIGHUP, 0), (signal.SIGABRT, 134)):
            self.view("a.sr")
            self.see("ENDED")
            os.kill(int((self.dir / "pid").read_text()), number)
            self.assert_ends(status)
        self.view("a.sr")
        self.see("ENDED")
        self.press("C-c")
        self.assert_ends(0)


class Streams(ViewerTest):
    def test_quitting_while_nothing_has_come(self):
        os.mkfifo(self.dir / "unopened")
        for source in ("unopened", f"udp://127.0.0.1:{free_port()}"):
            self.view(source, *PER_CLOCK)
            self.see("WAITING.*Waiting for data")
            self.press("s")
            self.see("nothing to report")
            self.assertEqual(self.quit(), "")

    def test_a_pipe_that_stalls_and_ends(self):
        data = self.modelled("--frames", 4)
        pipe = self.feed(*PER_CLOCK, "--record", "kept.zst")
        pipe.write(data[:900])
        self.see("900 bytes have come")
        pipe.write(data[900:])
        self.see("standard input +STALLED.*PASS.*rows 393k")

        self.press("p")
        self.see("PAUSED")
        pipe.write(data)  # more than a pipe holds, so it is being read
        time.sleep(0.3)
        self.assertIn("rows 393k", self.screen())
        self.press("p")
        self.see("rows 786k")
        pipe.close()
        self.see("ENDED +PASS.*rows 786,240")
        self.press("8", "s")
        self.see("data is coming again.*stalled.*saved")
        self.quit()
        self.assertEqual(outcome(self.saved_reports()[0]),
                         outcome(self.verify("kept.zst", *PER_CLOCK)))

    def test_the_last_second_and_a_reset_follow_a_trimmer(self):
        high, right = self.modelled("--frames", 4, "--clamp", 200), self.modelled("--frames", 4)
        pipe = self.feed(*PER_CLOCK, "--clamp", 128)
        pipe.write(high)
        self.see("STALLED.*FAIL clamp-level")
        self.press("g", "g", "t")
        self.see("black rows, last second.*no such rows")
        wait_for(lambda: pipe.write(right) and re.search(r"mean 12[78]\.", self.screen()),
                 self.screen)
        self.assertIn("FAIL clamp-level", self.screen())
        self.see("STALLED")
        self.press("r")
        self.see("rows 0 ")
        self.press("c")
        self.see("skip clamp-level")
        self.assertNotIn("PASS", self.screen())
        pipe.write(right)
        self.see("PASS clamp-level")
        self.quit()

    def test_losses_over_udp(self):
        port, payloads = free_port(), cut_up(self.modelled("--frames", 8))
        self.view(f"udp://127.0.0.1:{port}", *COUNTED)
        send = self.sender(port)
        send(payloads[:500] + payloads[503:600])
        self.see("lost 3 +dropped 0.*FAIL continuity")
        self.see("STALLED")
        self.press("r")
        self.see("lost 0")
        send(payloads[600:])
        self.see("PASS continuity")
        self.quit()
