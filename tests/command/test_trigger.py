"""--events and --on-fail in verify: what is written at once, and what a stretch replays to."""
import datetime
import json
import os
import re
import resource
import signal
import struct
import subprocess

import numpy as np
from harness import needs
from packets import COUNTED, PacketTest, cut_up, free_port, pcap, plain, wait_for

PER_CLOCK = ("--map", "ADCLK=none")
TIMED = (*PER_CLOCK, "--clock", "36M")
SAVE = ("--on-fail", "save", "--save-dir", "caught")
FRAME_ROWS = 98280


def glitches(*rows):
    return [word for row in rows for word in ("--fault", f"blank-word=4@{row}")]


def places(report, check="preblank-code"):
    return [place["row"] for place in report.check(check)["places"]]


class TriggerTest(PacketTest):
    def events(self):
        return [json.loads(line) for line in (self.dir / "events").read_text().splitlines()]

    def stretches(self):
        return sorted(path.with_suffix("") for path in self.dir.glob("caught/*.ini"))

    def replay(self, *failing):
        """The report of the only stretch, in which just these checks must fail."""
        stretch, = self.stretches()
        report = self.verify(stretch)
        self.assertEqual((report.exit, report.having("fail")), (1, list(failing)), report)
        stretch.with_name(stretch.name + ".ini").unlink()
        return report


class Events(TriggerTest):
    def test_every_glitch_of_a_pipe_or_a_file_is_a_line(self):
        data = self.modelled("--frames", 9, *glitches(*range(50000, 850000, 100000)))
        for source in ("-", "model.raw"):
            report = self.verify(source, *PER_CLOCK, "--events", "events", stdin=data, expect=1)
            found = [event for event in self.events() if event["check"] == "preblank-code"]
            self.assertEqual([event["row"] for event in found], places(report))
            self.assertEqual([event["status"] for event in found], ["fail"] * 8)
            self.assertIn("expected 128", found[0]["message"])
            self.assertIsNotNone(datetime.datetime.fromisoformat(found[0]["time"]).tzinfo)

    def test_a_healthy_board_gives_none(self):
        self.verify("-", *PER_CLOCK, "--events", "events", *SAVE, stdin=self.modelled(), expect=0)
        self.assertEqual((self.events(), self.stretches()), ([], []))

    def test_a_storm_is_folded_and_standard_output_gets_nothing_else(self):
        data = self.modelled("--frames", 8, "--fault", "blank-code=64@200000")
        out = self.run_tool("verify", "-", *PER_CLOCK, "--events", "-", stdin=data, expect=1).out
        found = [event for event in map(json.loads, out.splitlines())
                 if event["check"] == "preblank-code"]
        self.assertLess(len(found), 110)
        self.assertEqual(sum(event["count"] for event in found),
                         self.verify("model.raw", *PER_CLOCK).check("preblank-code")["count"])

    def test_options_that_make_no_sense_are_errors(self):
        data = self.modelled()
        self.write(b"old", "events")
        for pattern, *args in (
                ("adcscope view", "-", "--on-fail", "freeze"),
                ("needs --on-fail save", "-", "--keep", "1s"),
                ("needs --on-fail save", "-", "--on-fail", "stop", "--save-dir", "x"),
                ("for a live source", "model.raw", "--on-fail", "stop", "--events", "events"),
                ("one source", "model.raw", "model.raw", "--events", "events"),
                ("is a capture", "model.raw", "--events", "model.raw"),
                ("both write", "-", "--events", "a", "--json", "./a"),
                ("cannot write", "-", "--on-fail", "save", "--save-dir", "model.raw")):
            error = self.run_tool("verify", *args, *PER_CLOCK, stdin=data, expect=2).err
            self.assertIn(pattern, error)
        self.assertEqual((self.dir / "events").read_bytes(), b"old")
        self.assertIn("no option", self.run_tool("measure", "-", "--on-fail", "stop", expect=2).err)

    def test_a_setup_file_that_was_only_found_writes_nothing(self):
        self.write(b"events = events\n", "a.sr.ini")
        self.assertIn("events is ignored", self.run_tool("verify", self.synth("a.sr")).err)
        self.assertFalse((self.dir / "events").exists())


class Stretches(TriggerTest):
    def test_a_stretch_is_as_long_as_asked_and_has_its_settings(self):
        data = self.modelled("--frames", 8, "--invert", "msb", *glitches(400000))
        live = self.verify("-", *TIMED, *SAVE, "--keep", "2ms", stdin=data, expect=1)
        row, = places(live)
        stretch, = self.stretches()
        self.assertEqual(stretch.read_bytes(), data[2 * (row - 72000):2 * (row + 72000)])
        report = self.replay("preblank-code")
        self.assertEqual(places(report), [72000])
        for name in ("code", "invert", "clamp", "standard-row"):
            self.assertEqual(report["settings"][name],
                             {"value": live["settings"][name]["value"], "from": "setup"})

    def test_the_shortest_stretch_still_has_a_standard_pair(self):
        data = self.modelled("--frames", 4, *glitches(*range(2 * FRAME_ROWS - 9000,
                                                             2 * FRAME_ROWS + 9000, 1500)))
        live = self.verify("-", *TIMED, *SAVE, "--keep", "1ns", stdin=data, expect=1)
        found = [len(places(self.verify(stretch, expect=1))) for stretch in self.stretches()]
        self.assertGreaterEqual(sum(found), len(places(live)))

    def test_every_kind_of_stream_replays(self):
        fault = ("--code", "diff-gray", "--frames", 2, *glitches(120000))
        for name, made, options in (
                ("a.raw", (), ("--rate", "200M")), ("a.raw", (), ()), ("a.raw.zst", (), ()),
                ("a.vcd", (), ()), ("a.csv", (), ()), ("a.csv", ("--per-clock",), PER_CLOCK),
                ("a.pcap", ("--per-clock",), COUNTED)):
            with self.subTest(name=name, options=options):
                data = self.synth(name, *fault, *made).read_bytes()
                self.verify("-", *options, *SAVE, "--keep", "0.5ms", stdin=data, expect=1)
                self.assertEqual(self.replay("preblank-code").check("preblank-code")["count"], 1)

    def test_the_map_and_the_limits_are_carried_over(self):
        data = self.modelled("--frames", 4, "--fault", "swapped=D2,D9", "--fault", "clamp-offset=8",
                             *glitches(200000))
        self.write(b"map = D2=9,D9=2\nclamp-tolerance = 1\n", "board.ini")
        self.verify("-", *TIMED, *SAVE, "--setup", "board.ini", "--clamp-tolerance", 12,
                    stdin=data, expect=1)
        self.replay("preblank-code")

    def test_words_are_saved_as_they_were_unpacked(self):
        words = np.frombuffer(self.modelled("--frames", 3, *glitches(200000)), "<u2")
        self.verify("-", *TIMED, *SAVE, "--sample-bytes", 4, "--byte-order", "be", "--shift", 8,
                    stdin=(words.astype("<u4") << 8).astype(">u4").tobytes(), expect=1)
        self.replay("preblank-code")

    def test_serial_writes_before_a_stretch_and_within_it(self):
        """The first write moves the clamp to 152, and the second, in the stretch, to 184."""
        data = self.synth("a.vcd", "--frames", 4, "--pins", "+port", "--write", "0x8062@20000",
                          "--write", "0x8082@290000", *glitches(270000)).read_bytes()
        for keep, clamp in (("0.2ms", 152), ("2ms", 184)):
            self.verify("-", *SAVE, "--keep", keep, stdin=data, expect=1)
            report = self.replay("preblank-code")
            self.assertEqual(report.check("preblank-code")["count"], 1)
            self.assertEqual(report["settings"]["clamp"]["value"], clamp)

    def test_faults_of_timing_and_of_level_replay(self):
        for fault, check in (("missing-pulse", "clock"), ("obp-narrow", "obp-timing"),
                             ("black-step=30", "clamp-level")):
            with self.subTest(fault):
                data = self.synth("a.raw", "--frames", 3, "--fault", f"{fault}@220000").read_bytes()
                self.verify("-", "--rate", "200M", *SAVE, "--keep", "3ms", stdin=data, expect=1)
                self.replay(check)

    def test_lost_cut_and_restarted_packets_replay(self):
        data = self.modelled("--frames", 4)
        payloads = cut_up(data, first=5000)
        uneven = [struct.pack(">I", n) + data[at:at + 1400 - n % 2 * 200]
                  for n, at in enumerate(at for pair in range(0, len(data) - 2600, 2600)
                                         for at in (pair, pair + 1400))]
        cut = plain(payloads)
        cut[300] = (cut[300][:200], len(cut[300]))
        for frames, pattern in (
                (plain(payloads[:300] + payloads[303:]), "3 lost, in 1 gap"),
                (plain(uneven[:300] + uneven[302:]), "2 lost, in 1 gap .later row numbers"),
                (cut, "1 truncated, in 1 gap"),
                (plain(payloads[:290] + cut_up(data)[:10] + cut_up(data)[11:200]),
                 "1 lost.*restarted 1 time")):
            with self.subTest(pattern):
                live = self.verify("-", *COUNTED, *SAVE, stdin=pcap(frames), expect=1)
                for report in (live, self.replay("continuity")):
                    self.assertRegex(report.check("continuity")["message"], pattern)
        self.assertEqual(places(live, "continuity"), [290 * 700, 300 * 700])

    def test_files_are_bounded_and_never_replaced(self):
        data = self.synth("a.raw", "--per-clock", "--frames", 26, "--loop").read_bytes()
        spoilt = bytearray(data)
        row, = places(self.verify(self.synth("b.raw", "--per-clock", *glitches(9000)), *PER_CLOCK))
        for frame in range(1, 25):
            spoilt[2 * (row + frame * FRAME_ROWS)] ^= 1
        for count in (20, 40):
            done = self.run_tool("verify", "-", *TIMED, *SAVE, "--keep", "0.1ms", "--skip",
                                 "clamp-level,bus-wiring", stdin=spoilt, expect=1)
            self.assertIn("20 stretches have been saved", done.err)
            self.assertEqual(len(set(re.findall(r"saved (caught/\S+)", done.err))), 20)
            self.assertEqual(len(self.stretches()), count)

    def test_a_full_disk_is_reported_and_watching_goes_on(self):
        data = self.modelled("--frames", 8, *glitches(200000, 600000))
        process = self.start(
            "verify", "-", *TIMED, *SAVE, "--keep", "1ms", "--events", "/dev/full",
            stdin=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
        out, err = (text.decode() for text in process.communicate(data, 120))
        self.assertRegex(out, "786,240 rows(?s:.*) 2 of ")
        self.assertEqual((err.count("not saved"), err.count("--events /dev/full")), (2, 1), err)
        self.assertEqual((process.returncode, os.listdir(self.dir / "caught")), (1, []))

    def test_only_what_fails_the_run_is_a_trigger(self):
        self.write(b"[expect]\npreblank-code = fail\n", "known.ini")
        self.verify("-", *PER_CLOCK, *SAVE, "--setup", "known.ini",
                    stdin=self.modelled(*glitches(50000)), expect=0)
        restarts = pcap(plain(cut_up(self.modelled(), first=900) + cut_up(self.modelled())))
        self.verify("-", *COUNTED, *SAVE, stdin=restarts, expect=0)
        self.assertEqual(self.stretches(), [])
        self.verify("-", *COUNTED, *SAVE, "--strict", stdin=restarts, expect=1)
        self.assertEqual(self.verify(self.stretches()[0], expect=1).having("warn"), ["continuity"])

    def test_an_allowed_follower_is_no_trigger(self):
        self.write(b"[expect]\nbus-wiring = fail\nfollows = allow\n", "known.ini")
        args = "-", *PER_CLOCK, *SAVE, "--setup", "known.ini"
        report = self.verify(*args, stdin=self.modelled("--fault", "stuck-high=D8"), expect=0)
        self.assertIn("preblank-code", report.having("fail"))
        self.assertEqual(self.stretches(), [])
        self.verify(*args, stdin=self.modelled(*glitches(50000)), expect=1)
        self.assertIn("preblank-code", self.stretches()[0].name)


class AsItHappens(TriggerTest):
    def test_stop_ends_an_endless_source(self):
        for fault, check in (("blank-word", "preblank-code"), ("stuck-low=D10", "bus-wiring")):
            sender = self.start("synth", "-o", "-", "--per-clock", "--endless", "--fault",
                                f"{fault}@900000")
            report = self.finish(self.start("verify", "-", *PER_CLOCK, "--on-fail", "stop",
                                            "--json", "-", stdin=sender.stdout))
            self.assertEqual((report.exit, report.status(check)), (1, "fail"))

    def test_stop_waits_for_the_stretch(self):
        sender = self.start("synth", "-o", "-", "--per-clock", "--endless", *glitches(900000))
        self.finish(self.start("verify", "-", *TIMED, "--on-fail", "save,stop", "--save-dir",
                               "caught", "--keep", "10ms", "--json", "-", stdin=sender.stdout))
        self.assertEqual(self.replay("preblank-code")["rows"], 720000)

    def test_a_socket_has_its_event_and_its_stretch_before_the_run_ends(self):
        port, payloads = free_port(), cut_up(self.modelled("--frames", 8, *glitches(600000)))
        process = self.start("verify", f"udp://127.0.0.1:{port}", *COUNTED, *SAVE, "--events",
                             "events", "--json", "-")
        self.sender(port)(payloads)
        wait_for(lambda: list(self.dir.glob("caught/*.raw")), "the stretch")
        self.assertEqual(self.events()[0]["check"], "preblank-code")
        self.replay("preblank-code")
        process.send_signal(signal.SIGINT)
        report = self.finish(process)
        self.assertEqual((report["rows"], report.status("continuity")), (8 * FRAME_ROWS, "pass"))

    @needs("sigrok-cli")
    def test_sigrok_runs_without_a_terminal_under_time(self):
        sender = subprocess.Popen(
            ["sigrok-cli", "-d", "demo:analog_channels=0", "-c", "samplerate=1M", "-O", "binary",
             "--time", "500"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        with sender:
            report = self.finish(self.start(
                "verify", "-", "--chip", "generic", "--bits", 8, "--sample-bytes", 1, *PER_CLOCK,
                "--json", "-", stdin=sender.stdout))
        self.assertGreater(report["rows"], 400000)
