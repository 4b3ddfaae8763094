"""Live rates with the viewer on, drawing into a pseudo-terminal of 120 by 40."""
import fcntl
import json
import os
import pty
import re
import shutil
import socket
import struct
import subprocess
import termios
import threading
import time
from pathlib import Path

UDP_SECONDS, PIPE_SECONDS, PACKET_SAMPLES = 30, 30, 700
UDP_ROWS_PER_S = 36_400_000  # a little fast, as the sender's start-up counts in the time
KEEP_S, GLITCH_ROW, SAVE_EVERY_S = 0.25, 3_000_000, 5
MODEL = ("--code", "diff-gray", "--loop")


class Viewer:
    def __init__(self, bench, *args, stdin=subprocess.DEVNULL):
        self.folder = bench.dir / "live"
        self.folder.mkdir(exist_ok=True)
        self.terminal, far_end = pty.openpty()
        fcntl.ioctl(far_end, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
        self.process = subprocess.Popen(
            [os.path.abspath(bench.adcscope), "view", *args], stdin=stdin, stdout=far_end,
            cwd=self.folder, start_new_session=True,
            env={**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"})
        os.close(far_end)
        self.drawing = threading.Event()
        threading.Thread(target=self.drain, daemon=True).start()
        self.drawing.wait(10)

    def drain(self):
        try:
            while os.read(self.terminal, 65536):
                self.drawing.set()
        except OSError:
            pass  # the viewer has gone

    def mib(self, field):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(field + r":\s+(\d+)", status)[1]) / 1024

    def watch(self, sender, saves=False):
        """Returns the report, the sender's wall time, and a note on memory and processor time."""
        began = time.monotonic()
        time.sleep(2)
        early_mib = self.mib("VmRSS")
        while True:
            try:
                sender.wait(SAVE_EVERY_S)
                break
            except subprocess.TimeoutExpired:
                if saves:
                    os.write(self.terminal, b"w")
        seconds = time.monotonic() - began
        time.sleep(2)
        self.peak_mib, self.growth_mib = self.mib("VmHWM"), self.mib("VmRSS") - early_mib
        os.write(self.terminal, b"sq")
        usage = os.wait4(self.process.pid, 0)[2]
        os.close(self.terminal)
        self.load = f"{(usage.ru_utime + usage.ru_stime) / seconds:.0%} of a core"
        saved, = self.folder.glob("adcscope-*.json")
        report = json.loads(saved.read_text())["captures"][0]
        saved.unlink()
        return report, seconds

    def memory_rows(self, bench, name, kept_mib=0):
        """Memory grows when a pause first fills more of the packet backlog, which is bounded."""
        bench.row(name, "peak memory", self.peak_mib, must=64 + kept_mib, unit="MiB",
                  note=f"{self.growth_mib:.0f} MiB of it after the first 2 s")


def count_catches(bench, name, folder):
    """The glitch must be among the events, and its stretch must replay to it."""
    events = [json.loads(line) for line in (folder / "events").read_text().splitlines()]
    replays = [subprocess.run([bench.adcscope, "verify", path], capture_output=True).returncode
               for path in folder.glob("caught/*preblank-code.raw")]
    caught = any(event["check"] == "preblank-code" for event in events) and replays == [1]
    bench.row(name, "glitches missed", int(not caught), must=0, unit="",
              note=f"{len(list(folder.glob('caught/*.ini')))} stretches saved")
    shutil.rmtree(folder / "caught")


def run_udp(bench, saves):
    """The sender is fast only after its last fault, so there is one glitch, early, and the later
    stretches are asked for by key."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"udp://127.0.0.1:{probe.getsockname()[1]}"
    trigger = ("--events", "events", "--on-fail", "save", "--keep", str(KEEP_S), "--save-dir",
               "caught")
    glitch = ("--fault", f"blank-word@{GLITCH_ROW}") if saves else ()
    viewer = Viewer(bench, address, "--map", "ADCLK=none", "--counter", "0:4:be",
                    *(trigger if saves else ()))
    report, seconds = viewer.watch(subprocess.Popen(
        [bench.adcscope, "synth", "-o", address, "--per-clock", *MODEL, "--realtime", "--clock",
         str(UDP_ROWS_PER_S), "--packet-samples", str(PACKET_SAMPLES), "--duration",
         f"{UDP_SECONDS}s", *glitch]), saves)
    lost = next(check["measured"] for check in report["checks"] if check["id"] == "continuity")
    never_came = -(-(UDP_ROWS_PER_S * UDP_SECONDS - report["rows"]) // PACKET_SAMPLES)

    name = f"UDP for {UDP_SECONDS} s, viewer{', --events and --on-fail save' if saves else ''} on"
    bench.row(name, "real time", report["rows"] / seconds / 1e6, must=36,
              unit="M rows/s", higher_is_better=True,
              note=f"payloads of {4 + 2 * PACKET_SAMPLES} bytes; {viewer.load}")
    bench.row(name, "packets lost", max(lost, never_came), must=0, unit="")
    viewer.memory_rows(bench, name, 2 * KEEP_S * UDP_ROWS_PER_S * 2 / 2**20 if saves else 0)
    if saves:
        count_catches(bench, name, viewer.folder)


def run_pipe(bench):
    """A pipe holds its sender back, so one that is not paced shows how much there is to spare."""
    source, sink = os.pipe()
    viewer = Viewer(bench, "-", "--rate", "200M", stdin=source)
    sender = subprocess.Popen(
        [bench.adcscope, "synth", "-o", "-", *MODEL, "--duration", f"{PIPE_SECONDS}s"], stdout=sink)
    os.close(source)
    os.close(sink)
    report, seconds = viewer.watch(sender)

    name = f"{PIPE_SECONDS} s at 200 MS/s by pipe, viewer on"
    megabytes = report["rows"] * (200 / 36) * 2 / 1e6
    bench.row(name, "real time", megabytes / seconds / 1000, must=0.4, unit="GB/s",
              higher_is_better=True, note=f"as fast as it is taken; {viewer.load}")
    viewer.memory_rows(bench, name)


def run(bench):
    run_udp(bench, saves=False)
    run_udp(bench, saves=True)
    run_pipe(bench)
