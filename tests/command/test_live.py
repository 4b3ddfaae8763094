"""Live packet sources on loopback: how they end, what they lose, and their recordings."""
import signal
import socket
import subprocess
import time
import unittest
from pathlib import Path

from harness import needs
from packets import COUNTED, PacketTest, cut_up, free_port, outcome, pcap, plain, wait_for


def can_open(*kind, address=None):
    try:
        with socket.socket(*kind) as probe:
            if address:
                probe.bind(address)
        return True
    except OSError:
        return False


needs_capture = unittest.skipUnless(can_open(socket.AF_PACKET, socket.SOCK_RAW),
                                    "no privilege to capture")
needs_ipv6 = unittest.skipUnless(can_open(socket.AF_INET6, socket.SOCK_DGRAM, address=("::1", 0)),
                                 "no IPv6 on loopback")


def is_stopped(process):
    return all(stat.read_text().rsplit(")", 1)[1].split()[0] == "T"
               for stat in Path(f"/proc/{process.pid}/task").glob("*/stat"))


class LiveTest(PacketTest):
    def setUp(self):
        super().setUp()
        self.data = self.modelled()
        self.payloads = cut_up(self.data)
        self.port = free_port()
        self.source = f"udp://127.0.0.1:{self.port}"

    def listen(self, *options, source=None):
        """Once the recording exists, the source is open and Ctrl-C is handled."""
        recording = self.dir / "kept.zst"
        recording.unlink(missing_ok=True)
        process = self.start("verify", source or self.source, *options, "--json", "-", "--record",
                             recording)
        wait_for(lambda: recording.exists() or process.poll() is not None, "the source to open")
        return process

    def interrupt(self, process):
        process.send_signal(signal.SIGINT)
        return self.finish(process)

    def assert_replays(self, report, *options):
        again = self.verify("kept.zst", *options, expect=report.exit)
        self.assertEqual(outcome(again), outcome(report))

    def overflow(self, process, send, megabytes):
        """Sends while the process is frozen, and then some more. Returns the rows sent."""
        payloads = cut_up(self.data * (megabytes * 2**20 // len(self.data)), 8000)
        send(payloads[:20])
        process.send_signal(signal.SIGSTOP)
        wait_for(lambda: is_stopped(process), "the process to stop")
        send(payloads[20:-100], paced=False)
        process.send_signal(signal.SIGCONT)
        send([payloads[-100]])
        time.sleep(0.3)
        send(payloads[-99:])
        return sum(len(payload) - 4 for payload in payloads) // 2


class Udp(LiveTest):
    def test_ctrl_c_gives_a_whole_report(self):
        process = self.listen(*COUNTED)
        self.sender(self.port)(self.payloads)
        report = self.interrupt(process)
        self.assert_healthy(report)
        self.assertEqual((report.exit, report["rows"]), (0, len(self.data) // 2))
        self.assertEqual(report.status("continuity"), "pass")
        self.assert_replays(report, *COUNTED)
        self.assert_same(self.decode("kept.zst", *COUNTED),
                         self.decode("model.raw", "--map", "ADCLK=none"))

    def test_a_duration_ends_a_stream_from_synth(self):
        self.start("synth", "-o", self.source, "--per-clock", "--clock", "200k", "--realtime",
                   "--duration", "60s")
        report = self.verify(self.source, *COUNTED, "--duration", "1.5s", expect=0)
        self.assertEqual(report.status("continuity"), "pass")
        self.assertEqual(report.status("clamp-level"), "pass")

    @needs_ipv6
    def test_ipv6_and_the_largest_datagram(self):
        process = self.listen(*COUNTED, source=f"udp://[::1]:{self.port}")
        send = self.sender(self.port, "::1")
        for payload in cut_up(self.data, 65520):
            send([payload])
        report = self.interrupt(process)
        self.assertEqual((report.exit, report["rows"]), (0, len(self.data) // 2))
        self.assert_replays(report, *COUNTED)

    def test_only_the_given_address_is_bound(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as neighbour:
            neighbour.bind(("127.0.0.2", self.port))
            error = self.run_tool("verify", self.source, *COUNTED, "--duration", "50ms", expect=2).err
            self.assertIn("no packet came", error)
            error = self.run_tool("verify", f"udp://127.0.0.2:{self.port}", expect=2).err
            self.assertIn("another program has this port", error)

    def test_bad_addresses(self):
        for source in ("udp://127.0.0.1", "udp://:5000", "udp://::1:5000", "udp://[::1", "udp://",
                       "udp://127.0.0.1:70000", "udp://127.0.0.1:5x"):
            self.assertRegex(self.run_tool("verify", source, expect=2).err, "port")

    def test_a_replay_gives_up_on_the_same_packets_and_needs_no_filter(self):
        process = self.listen(*COUNTED, "--filter", "udp[4:2] > 20")
        send = self.sender(self.port)
        send(self.payloads[:90] + [b"chatter"] + self.payloads[91:100])
        wait_for(lambda: self.verify("kept.zst", *COUNTED).get("rows") == 70000, "the recording")
        time.sleep(1)
        send([self.payloads[90]] + self.payloads[100:])
        report = self.interrupt(process)
        self.assertIn("1 came too late", report.check("continuity")["message"])
        self.assert_replays(report, *COUNTED)

    def test_kernel_drops_are_counted_and_replayed(self):
        for options in (COUNTED, COUNTED[:4]):
            process = self.listen(*options)
            rows = self.overflow(process, self.sender(self.port), 40)
            report = self.interrupt(process)
            self.assertEqual(report.having("fail", "warn"), ["continuity"], report["checks"])
            check = report.check("continuity")
            self.assertIn(f"{check['measured']:,} dropped by the kernel", check["message"])
            self.assertEqual(report["rows"] + (options != COUNTED) * check["measured"] * 4000, rows)
            self.assert_replays(report, *options)


@needs_capture
class Interface(LiveTest):
    def capture(self, *options, direction=""):
        """A socket of our own takes the packets, which are then nobody else's."""
        sink = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(sink.close)
        sink.bind(("127.0.0.1", 0))
        port = sink.getsockname()[1]
        process = self.listen(*options, "--filter", f"{direction}udp dst port {port}", source="pcap:lo")
        send = self.sender(port)
        return process, lambda payloads, paced=True: send(payloads, paced=False)

    def test_loopback_capture(self):
        process, send = self.capture(*COUNTED)
        send(self.payloads[:50] + self.payloads[52:])
        report = self.interrupt(process)
        self.assertEqual(report["rows"], len(self.data) // 2)
        self.assertEqual(report.having("fail", "warn"), ["continuity"])
        self.assertEqual(report.check("continuity")["measured"], 2)
        self.assert_replays(report, *COUNTED)

    def test_a_filter_may_name_the_direction_or_broadcasts(self):
        for words in ("inbound and ", "not outbound and ", "not ip broadcast and "):
            process, send = self.capture(*COUNTED, direction=words)
            send(self.payloads)
            self.assertEqual(self.interrupt(process)["rows"], len(self.data) // 2, words)

    def test_ring_drops_are_counted_and_replayed(self):
        process, send = self.capture(*COUNTED[:4])
        rows = self.overflow(process, send, 40)
        report = self.interrupt(process)
        self.assertEqual(report.having("fail", "warn"), ["continuity"], report["checks"])
        self.assertIn("dropped by the kernel", report.check("continuity")["message"])
        self.assertAlmostEqual(report.check("continuity")["measured"],
                               (rows - report["rows"]) / 4000, delta=2)
        self.assert_replays(report, *COUNTED[:4])

    def test_errors(self):
        for pattern, *args in (("no such interface", "pcap:adcscope-none"), ("name an", "pcap:"),
                               ("tcpdump's syntax", "pcap:lo", "--filter", "port of call"),
                               ("whole filter", "pcap:lo", "--filter", "inbound or port 9"),
                               ("no packet came", "pcap:lo", "--duration", "50ms", "--filter",
                                f"udp dst port {self.port}")):
            self.assertIn(pattern, self.run_tool("verify", *args, *COUNTED, expect=2).err)


class Recording(LiveTest):
    @needs("zstd")
    def test_a_kill_leaves_what_had_come(self):
        process = self.listen(*COUNTED)
        send = self.sender(self.port)
        send(self.payloads[:100])
        wait_for(lambda: self.verify("kept.zst", *COUNTED).get("rows") == 70000, "a frame to end")
        send(self.payloads[100:], paced=False)
        process.kill()
        process.wait()
        report = self.verify("kept.zst", *COUNTED)
        self.assertGreaterEqual(report["rows"], 70000)
        self.assertEqual(report.status("continuity"), "pass")
        done = subprocess.run(["zstd", "-dc", self.dir / "kept.zst"], capture_output=True)
        self.assertEqual(done.stdout[:4], bytes.fromhex("4d3cb2a1"))

    def test_a_pcap_pipe_that_stalls_within_a_packet(self):
        data = pcap(plain(self.payloads[:100]))[:-500]
        process = self.start("verify", "-", *COUNTED, "--json", "-", stdin=subprocess.PIPE)
        process.stdin.write(data)
        process.stdin.flush()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        process.wait(60)
        report = self.finish(process)
        self.assertEqual((report.exit, report["rows"]), (0, 99 * 700))

    def test_a_name_without_zst_is_left_uncompressed(self):
        self.verify("-", "--map", "ADCLK=none", "--record", "kept.raw", stdin=self.data, expect=0)
        self.assertEqual((self.dir / "kept.raw").read_bytes(), self.data)

    def test_a_recording_replaces_no_input(self):
        self.write(b"clamp = 128\n", "board.ini")
        error = self.run_tool("verify", self.source, "--setup", "board.ini", "--record",
                              "board.ini", "--duration", "50ms", expect=2).err
        self.assertIn("is an input", error)
        self.assertEqual((self.dir / "board.ini").read_bytes(), b"clamp = 128\n")

    def test_a_full_disk_is_an_error(self):
        error = self.run_tool("verify", self.source, *COUNTED, "--record", "/dev/full", expect=2).err
        self.assertRegex(error, "--record /dev/full: .*No space")
