"""--record never costs the user an earlier recording, and outputs respect links and signals."""
import os
import signal
import socket
import subprocess

from harness import ADCSCOPE
from packets import COUNTED, PacketTest, cut_up, free_port, wait_for

PER_CLOCK = ("--map", "ADCLK=none")
OLD = b"the only recording of a rare fault"


class Recording(PacketTest):
    def setUp(self):
        super().setUp()
        self.data = self.modelled()
        self.no_clock = bytes(byte & 0xEF for byte in self.data)
        self.kept = self.dir / "kept.raw"
        self.port = free_port()
        self.udp = f"udp://127.0.0.1:{self.port}"

    def failing_runs(self):
        yield ("verify", "-", *PER_CLOCK), b""
        yield ("verify", self.udp, *COUNTED, "--duration", "50ms"), b""
        yield ("decode", self.udp, *COUNTED, "--chip", "generic", "--duration", "50ms", "-o",
               "x.u16"), b""

    def test_a_run_that_fails_keeps_the_old_file(self):
        self.kept.write_bytes(OLD)
        runs = [*self.failing_runs(), (("verify", "-"), self.no_clock)]
        runs += [((command, "-", "--map", "OBP=99"), self.data)
                 for command in ("verify", "info", "regs", "measure")]
        for args, data in runs:
            with self.subTest(args):
                self.run_tool(*args, "--record", self.kept, stdin=data, expect=2)
                self.assertEqual(self.kept.read_bytes(), OLD)
        self.assertEqual(list(self.dir.glob(".*")), [])

    def test_no_file_is_left_if_nothing_came(self):
        for args, data in self.failing_runs():
            self.run_tool(*args, "--record", self.kept, stdin=data, expect=2)
            self.assertFalse(self.kept.exists(), args)

    def test_a_new_file_keeps_what_came_though_the_run_fails(self):
        self.run_tool("verify", "-", "--record", self.kept, stdin=self.no_clock, expect=2)
        self.assertEqual(self.kept.read_bytes(), self.no_clock)

    def test_a_valid_run_replaces_the_old_file(self):
        for command in ("verify", "info"):
            self.kept.write_bytes(OLD)
            self.run_tool(command, "-", *PER_CLOCK, "--record", self.kept, stdin=self.data)
            self.assertEqual(self.kept.read_bytes(), self.data)

    def test_a_recording_in_progress_is_locked(self):
        options = (*COUNTED, "--chip", "generic")
        for old in (b"", OLD):
            self.kept.write_bytes(old)
            first = self.start("verify", self.udp, *options, "--record", self.kept, "--json", "-")
            self.sender(self.port)(cut_up(self.data * 8))
            wait_for(lambda: self.kept.stat().st_size > 8 * len(self.data), "the recording")
            for args in (("verify", "-", *PER_CLOCK, "--record"), ("synth", "-o")):
                done = self.run_tool(*args, self.kept, stdin=self.data, expect=2)
                self.assertIn("another run is recording", done.err)
            first.send_signal(signal.SIGINT)
            self.assertEqual(self.finish(first)["rows"], 4 * len(self.data))
            self.assertEqual(self.verify(self.kept, *options)["rows"], 4 * len(self.data))


class Outputs(PacketTest):
    def test_a_dangling_link_is_followed(self):
        (self.dir / "reports").mkdir()
        (self.dir / "reports/latest.json").symlink_to("today.json")
        (self.dir / "out.json").symlink_to("reports/latest.json")
        self.run_tool("verify", self.synth("model.sr"), "--json", "out.json")
        self.assertTrue((self.dir / "out.json").is_symlink())
        self.assertIn('"verdict"', (self.dir / "reports/today.json").read_text())

    def test_the_first_sigterm_ends_a_decode_whose_reader_has_stalled(self):
        source = self.write(self.modelled() * 30, "long.raw")
        for ends, kind in ((os.pipe(), "u16"), (os.pipe(), "csv"),
                           ([end.detach() for end in socket.socketpair()], "u16")):
            with os.fdopen(ends[0], "rb", 0) as reader, subprocess.Popen(
                    [ADCSCOPE, "decode", source, *PER_CLOCK, "-o", "-", "--as", kind],
                    cwd=self.dir, stdout=ends[1], stderr=subprocess.DEVNULL) as process:
                os.close(ends[1])
                try:
                    reader.read(1)
                    process.terminate()
                    self.assertEqual(process.wait(30), 2)
                finally:
                    process.kill()
