"""Builds and parses packet captures with nothing but `struct`, and feeds live runs on loopback."""
import json
import socket
import struct
import subprocess
import time
from pathlib import Path

from harness import ADCSCOPE, CommandTest, Report

ETHERNET, NULL, RAW, LOOP, COOKED, COOKED2 = 1, 0, 101, 108, 113, 276
COUNTED = ("--map", "ADCLK=none", "--header", 4, "--counter", "0:4:be")


def udp(payload, ports=(1024, 5000)):
    return struct.pack(">4H", *ports, len(payload) + 8, 0) + payload


def ipv4(data, ident=0, offset=0, more=False, host=1, protocol=17, options=b""):
    size = 20 + len(options)
    return struct.pack(">BxHHHBB2x8B", 0x40 | size // 4, size + len(data), ident & 0xFFFF,
                       more << 13 | offset // 8, 64, protocol, 192, 0, 2, host, 192, 0, 2,
                       99) + options + data


def ipv6(data, ident=0, offset=0, more=False, hop_by_hop=False):
    first = 17
    if more or offset:
        first, data = 44, struct.pack(">BxHI", 17, offset | more, ident) + data
    if hop_by_hop:
        first, data = 0, bytes([first, 0, 1, 4, 0, 0, 0, 0]) + data
    hosts = b"".join(socket.inet_pton(socket.AF_INET6, f"2001:db8::{n}") for n in (1, 2))
    return struct.pack(">IHBB", 6 << 28, len(data), first, 64) + hosts + data


def fragments(ip, data, ident, size):
    return [ip(data[at:at + size], ident, at, at + size < len(data))
            for at in range(0, len(data), size)]


def frame(packet, link=ETHERNET, tags=()):
    is_v6 = packet[0] >> 4 == 6
    types = b"".join(struct.pack(">HH", tag, 7) for tag in tags)
    types += struct.pack(">H", 0x86DD if is_v6 else 0x0800)
    return {
        ETHERNET: (bytes(range(2, 14)) + types + packet).ljust(60, b"\0"),
        NULL: struct.pack("<I", 30 if is_v6 else 2) + packet,
        LOOP: struct.pack(">I", 24 if is_v6 else 2) + packet,
        COOKED: struct.pack(">HHH8x", 0, 1, 6) + types + packet,
        COOKED2: types[:2] + struct.pack(">2xIHBB8x", 2, 1, 0, 6) + types[2:] + packet,
    }.get(link, packet)


def plain(payloads, **options):
    return [frame(ipv4(udp(payload, **options))) for payload in payloads]


def pcap(frames, link=ETHERNET, order="<", magic=0xA1B2C3D4):
    """A frame may be a pair: what was captured, and the length on the wire."""
    out = [struct.pack(order + "IHH8xII", magic, 2, 4, 262144, link)]
    for second, item in enumerate(frames):
        data, length = item if isinstance(item, tuple) else (item, len(item))
        out.append(struct.pack(order + "4I", second, 0, len(data), length) + data)
    return b"".join(out)


def pcapng(frames, links=(ETHERNET,), order="<"):
    """A frame may be a pair: the number of its interface, and its bytes."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    out = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    out += [block(1, struct.pack(order + "H2xI", link, 65535 * n)) for n, link in enumerate(links)]
    for item in frames:
        interface, data = item if isinstance(item, tuple) else (0, item)
        out.append(block(6, struct.pack(order + "5I", interface, 0, 0, len(data), len(data)) + data))
        out.append(block(4, bytes(4)))  # name resolution, with no names
    return b"".join(out)


def udp_payloads(path):
    """(destination port, payload) of a little-endian pcap of Ethernet and IPv4."""
    data, at, found = Path(path).read_bytes(), 24, []
    while at < len(data):
        captured = struct.unpack_from("<I", data, at + 8)[0]
        port, length = struct.unpack_from(">HH", data, at + 16 + 36)
        found.append((port, data[at + 16 + 42:at + 16 + 34 + length]))
        at += 16 + captured
    return found


def cut_up(data, size=1400, first=0):
    """Payloads that open with a 4-byte big-endian packet counter."""
    return [struct.pack(">I", (first + n) & 0xFFFFFFFF) + data[at:at + size]
            for n, at in enumerate(range(0, len(data), size))]


def outcome(report):
    """A report without the `extract` commands in it, which name the source."""
    checks = [{**check, "message": check["message"].split("adcscope extract")[0], "extract": None}
              for check in report["checks"]]
    return report["verdict"], report["rows"], report["unknown_rows"], checks


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what() if callable(what) else what}")
        time.sleep(0.02)
    return found


def queued_bytes(port):
    """What waits in the UDP socket bound to `port`; None if there is no such socket."""
    for table in (Path("/proc/net/udp"), Path("/proc/net/udp6")):
        for line in table.read_text().splitlines()[1:] if table.exists() else ():
            fields = line.split()
            if fields[1].endswith(f":{port:04X}"):
                return int(fields[4].split(":")[1], 16)
    return None


class PacketTest(CommandTest):
    def modelled(self, *args):
        """The bytes of a healthy modelled board, one sample per clock."""
        return self.synth("model.raw", "--per-clock", "--code", "diff-gray", *args).read_bytes()

    def write(self, data, name="in.pcap"):
        (self.dir / name).write_bytes(data)
        return name

    def start(self, *args, **options):
        process = subprocess.Popen([ADCSCOPE, *map(str, args)], cwd=self.dir,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process):
        """The report of a `verify --json -` that start() began."""
        out, err = process.communicate(timeout=120)
        self.assertNotRegex(err.decode(), "Sanitizer|runtime error:")
        report = Report(json.loads(out)["captures"][0])
        report.exit = process.returncode
        return report

    def sender(self, port, host="127.0.0.1"):
        """Returns a function that sends payloads, never faster than they are taken."""
        wait_for(lambda: queued_bytes(port) is not None, "the port to be bound")
        out = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(out.close)

        def send(payloads, paced=True):
            for n, payload in enumerate(payloads):
                out.sendto(payload, (host, port))
                if paced and (n % 40 == 39 or n == len(payloads) - 1):
                    wait_for(lambda: not queued_bytes(port), "the socket to be emptied")
        return send
