"""Packet captures in files: links, payload layouts, loss, and what is refused."""
import re
import shlex
import struct
import subprocess

import numpy as np

from harness import SHARED, UNKNOWN, needs, needs_shared
from packets import (COOKED, COOKED2, COUNTED, ETHERNET, LOOP, NULL, RAW, PacketTest, cut_up,
                     fragments, frame, ipv4, ipv6, pcap, pcapng, plain, udp, udp_payloads)

CODES = np.random.default_rng(3).integers(0, 4096, 14000).astype("<u2")
PAYLOADS = cut_up(CODES.tobytes())


def bus(bits=12):
    return ("--chip", "generic", "--bits", bits, "--map", "ADCLK=none")


def unpacked(path):
    return subprocess.run(["zstd", "-dc", path], capture_output=True, check=True).stdout


@needs_shared
class RealFiles(PacketTest):
    @needs("zstd")
    def test_reference_stream(self):
        source = SHARED / "reference/stream.pcap"
        wanted = np.frombuffer(unpacked(SHARED / "reference/stream.codes.u16.zst"), "<u2")
        self.assert_same(self.decode(source, *COUNTED), wanted)
        packed = subprocess.run(["zstd", "-c", source], capture_output=True, check=True).stdout
        self.assert_same(self.decode("-", *COUNTED, stdin=packed), wanted)
        report = self.verify(source, *COUNTED, expect=0)
        self.assert_healthy(report)
        self.assertEqual(report.status("continuity"), "pass")

    def test_dca1000(self):
        source = SHARED / "captures/pcap/dca1000_one_frame.pcap"
        data = b"".join(payload[10:] for port, payload in udp_payloads(source) if port == 4098)
        error = self.run_tool("decode", source, *bus(16), "-o", "x.u16", expect=2).err
        self.assertRegex(error, r":4098 \(12 packets.*:4096 \(6 packets")
        options = (source, *bus(16), "--header", 10,
                   *shlex.split(re.search("--filter '.*'", error)[0]))
        self.assert_same(self.decode(*options, "--counter", "0:4:le"), np.frombuffer(data, "<u2"))
        options += ("--counter", "4:6:le", "--counter-unit", "bytes", "--signed", "--stride", "4:1")
        self.assert_same(self.decode(*options), np.frombuffer(data, "<i2")[1::4].astype(int) + 32768)
        self.assertEqual(self.verify(*options).status("continuity"), "pass")

    def test_difi(self):
        source = SHARED / "captures/pcap/difi_Example1_1Msps_8bits.pcapng"
        data = b"".join(payload[28:] for _, payload in udp_payloads(source) if payload[0] >> 4 == 1)
        options = (source, *bus(8), "--filter", "udp[8] & 0xf0 = 0x10", "--header", 28, "--counter",
                   "1:1:be", "--counter-mask", "0x0f", "--sample-bytes", 1, "--signed", "--stride", 2)
        self.assert_same(self.decode(*options), np.frombuffer(data, "i1")[::2].astype(int) + 128)
        self.assertIn("100 packets, none lost", self.verify(*options).check("continuity")["message"])


class Links(PacketTest):
    def assert_decodes(self, data, *options):
        self.assert_same(self.decode(self.write(data), *bus(), "--counter", "0:4:be", *options),
                         CODES)

    def test_every_link_type(self):
        for link in (ETHERNET, NULL, LOOP, RAW, COOKED, COOKED2):
            for ip in (ipv4, ipv6):
                with self.subTest(link=link, ip=ip.__name__):
                    frames = [frame(ip(udp(payload)), link) for payload in PAYLOADS]
                    self.assert_decodes(pcap(frames, link), "--filter", "udp port 5000")

    def test_file_kinds(self):
        for order in "<>":
            self.assert_decodes(pcap(plain(PAYLOADS), order=order, magic=0xA1B23C4D))
            self.assert_decodes(pcapng(plain(PAYLOADS), order=order))

    def test_the_modified_pcap_format(self):
        records = [struct.pack("<4I8x", 1, 0, len(data), len(data)) + data for data in plain(PAYLOADS)]
        self.assert_decodes(pcap([], magic=0xA1B2CD34) + b"".join(records))

    def test_several_interfaces(self):
        for link in (ETHERNET, RAW):
            frames = [(n % 2, frame(ipv4(udp(data)), link)) for n, data in enumerate(PAYLOADS)]
            self.assert_decodes(pcapng(frames, (link, link, COOKED)))
            self.assert_decodes(pcapng(frames[:9], (link, link)) + pcapng(frames[9:], (link, link)))

    def test_a_datagram_seen_on_two_interfaces_counts_once(self):
        data = CODES[:7000].tobytes() + bytes(7000)
        packets = [ipv4(udp(data[at:at + 700])) for at in range(0, len(data), 700)]
        twice = [(n, packet) for packet in packets for n in (0, 1)]
        cooked = [struct.pack(">H2xIHBB8x", 0x800, 2 + n, 1, 0, 6) + packet for n, packet in twice]
        for capture in (pcap(cooked, COOKED2), pcapng(twice, (RAW, RAW)),
                        pcap([frame(packet, COOKED) for packet in packets], COOKED)):
            self.assert_same(self.decode(self.write(capture), *bus()), np.frombuffer(data, "<u2"))
        self.write(pcap([frame(packet, COOKED) for _, packet in twice], COOKED))
        self.assertIn("comes twice", self.run_tool("verify", "in.pcap", *bus(), expect=2).err)

    def test_datagrams_that_offload_has_joined(self):
        for cuts in ((0, 4, 8, 12, 16, 20), (0, 1, 2, 9, 10, 20), (0, 2, 3, 20)):
            joined = [b"".join(PAYLOADS[a:b]) for a, b in zip(cuts, cuts[1:])]
            self.assert_decodes(pcap(plain(joined)))
        trailing = [data[4:] + data[:4] for data in PAYLOADS]
        self.write(pcap(plain(b"".join(trailing[at:at + 5]) for at in range(0, 20, 5))))
        self.assert_same(self.decode("in.pcap", *bus(), "--counter=-4:4:be"), CODES)

    def test_a_loss_among_joined_datagrams_is_still_found(self):
        joined = [b"".join(PAYLOADS[at:at + 4]) for at in (0, 4, 12, 16)]
        report = self.verify(self.write(pcap(plain(joined))), *bus(), "--counter", "0:4:be")
        self.assertEqual(report.check("continuity")["measured"], 4)

    def test_frames_that_the_interface_dropped_are_loss_unless_a_counter_denies_it(self):
        frames = plain(PAYLOADS)
        frames.insert(9, struct.pack("<20sIQ", b"\0adcscope note 1", 6, 3))
        self.write(pcap(frames))
        self.verify("in.pcap", *bus(), "--counter", "0:4:be", expect=0)
        report = self.verify("in.pcap", *bus(), "--header", 4, expect=1)
        self.assertIn("network card dropped 3", report.check("continuity")["message"])

    def test_a_port_filter_sees_through_tags_and_extension_headers(self):
        for link, tags in ((ETHERNET, [0x8100]), (ETHERNET, [0x88A8, 0x8100]), (COOKED, [0x8100])):
            frames = [frame(ipv6(udp(payload, (1024, port)), hop_by_hop=True), link, tags)
                      for payload in PAYLOADS for port in (5000, 5001)]
            self.assert_decodes(pcap(frames, link), "--filter", "udp port 5000")

    def test_a_filter_can_name_a_vlan(self):
        frames = [frame(ipv4(udp(payload)), tags=[0x8100]) for payload in PAYLOADS]
        self.assert_decodes(pcap(frames + plain([bytes(44)])), "--filter", "vlan 7 and udp")

    def test_jumbo_frames_padding_ip_options_and_other_protocols(self):
        data = CODES.tobytes()
        payloads = cut_up(data[:-2], 8972) + cut_up(data[-2:], first=4)
        frames = [frame(ipv4(udp(payload), options=bytes([1] * 4))) for payload in payloads]
        frames[1:1] = [frame(ipv4(bytes(40), protocol=6)), bytes(12) + b"\x08\x06" + bytes(46)]
        self.assert_decodes(pcap(frames))

    def test_fragments_in_any_order_and_twice(self):
        for ip in (ipv4, ipv6):
            frames = []
            for n, payload in enumerate(cut_up(CODES.tobytes(), 4000)):
                first, second, third = fragments(ip, udp(payload), n, 1480)
                frames += [frame(piece) for piece in (third, first, first, second, third)]
                frames += [frame(piece) for piece in fragments(ip, udp(bytes(99), (9, 9)), 99, 64)]
            self.assert_decodes(pcap(frames), "--filter", "udp port 5000")

    def test_a_capture_that_begins_and_ends_within_a_datagram(self):
        frames = [frame(piece) for n, payload in enumerate(PAYLOADS)
                  for piece in fragments(ipv4, udp(payload), n, 512)]
        for layout, status in ((("--header", 4), "skip"), (("--counter", "0:4:be"), "pass")):
            report = self.verify(self.write(pcap(frames[1:-1])), *bus(), *layout)
            self.assertEqual((report.status("continuity"), report["rows"]), (status, 18 * 700))

    def test_fragments_that_all_have_one_id(self):
        self.assert_decodes(pcap([frame(piece) for payload in PAYLOADS
                                  for piece in fragments(ipv4, udp(payload), 0, 512)]))

    def test_a_lost_fragment_leaves_the_rest_in_place(self):
        frames = [frame(piece) for n, payload in enumerate(PAYLOADS)
                  for piece in fragments(ipv4, udp(payload), n, 512)]
        wanted = CODES.copy()
        wanted[5 * 700 + 250:6 * 700] = UNKNOWN
        source = self.write(pcap(frames[:16] + frames[17:]))
        for layout in (("--header", 4), ("--counter", "0:4:be")):
            self.assert_same(self.decode(source, *bus(), *layout), wanted)
            self.assertIn("1 truncated",
                          self.verify(source, *bus(), *layout).check("continuity")["message"])
        headless = self.write(pcap(frames[:15] + frames[16:]))
        self.assertEqual(self.verify(headless, *bus(), "--header", 4).status("continuity"), "fail")


class Layouts(PacketTest):
    def test_top_aligned_big_endian_pairs_with_a_sample_counter(self):
        words = np.stack([CODES[::-1] << 4, (CODES ^ 0x800) << 4 | 5], axis=1).astype(">u2")
        payloads = [(at + 2**40).to_bytes(6, "big") + b"ub" + words[at:at + 1000].tobytes() + b"CRC"
                    for at in range(0, len(words), 1000) if at != 3000]
        wanted = CODES.copy()
        wanted[3000:4000] = UNKNOWN
        self.assert_same(self.decode(
            self.write(pcap(plain(payloads))), *bus(), "--header", 8, "--trailer", 3, "--counter",
            "0:6:be", "--counter-unit", "samples", "--byte-order", "be", "--shift", 4, "--signed",
            "--stride", "2:1"), wanted)

    def test_sign_extended_words_with_a_counter_in_the_trailer(self):
        data = (CODES.astype("<i2") - 2048).tobytes()
        payloads = [data[at:at + 999] + struct.pack("<H", (n + 250) % 256 << 4 | 0xA00F)
                    for n, at in enumerate(range(0, len(data), 999))]
        payloads[3:5] = payloads[4], payloads[3]
        options = (self.write(pcap(plain(payloads))), *bus(), "--counter", "-2:2:le",
                   "--counter-mask", "0xff0", "--signed")
        self.assert_same(self.decode(*options, "--sample-bits", 12), CODES)
        self.assertIn("--sample-bits 12", self.run_tool("verify", *options, expect=2).err)

    def test_raw_samples_take_the_same_word_options(self):
        source = self.write(((CODES ^ 0x800) << 4).astype(">u2").tobytes(), "in.raw")
        self.assert_same(self.decode(source, *bus(), "--byte-order", "be", "--shift", 4, "--signed"),
                         CODES)
        self.assertIn("--stride", self.run_tool("verify", source, "--stride", 2, expect=2).err)


class Loss(PacketTest):
    def setUp(self):
        super().setUp()
        self.payloads = cut_up(self.modelled("--frames", 2), 1000, first=2**32 - 100)
        self.whole = self.decode("model.raw", "--map", "ADCLK=none")

    def judge(self, frames, *options):
        options = (self.write(pcap(frames)), *(options or COUNTED), "--clamp", 128)
        return self.verify(*options), self.decode(*options)

    def assert_only_alarm(self, report, status):
        self.assertEqual(report.having("fail", "warn"), ["continuity"], report["checks"])
        self.assertEqual(report.status("continuity"), status)
        self.assertEqual(report.exit, int(status == "fail"))
        for name in ("pipeline-delay", "clamp-level", "preblank-code"):
            self.assertEqual(report.status(name), "pass")

    def test_reordered_and_repeated_packets_change_nothing(self):
        random = np.random.default_rng(1)
        order = np.repeat(np.arange(len(self.payloads)), random.integers(1, 3, len(self.payloads)))
        order = order[np.argsort(order + random.uniform(0, 20, len(order)))]
        report, codes = self.judge(plain(self.payloads[n] for n in order))
        self.assert_healthy(report)
        self.assertRegex(report.check("continuity")["message"], r"none lost; \d+ reordered, \d+ rep")
        self.assert_same(codes, self.whole)

    def test_lost_packets_are_counted_located_and_unknown(self):
        for seed in range(6):
            lost = set(np.random.default_rng(seed).integers(1, len(self.payloads) - 1, 25))
            report, codes = self.judge(plain(p for n, p in enumerate(self.payloads) if n not in lost))
            self.assert_only_alarm(report, "fail")
            check = report.check("continuity")
            self.assertEqual((check["measured"], check["row"]), (len(lost), min(lost) * 500))
            known = codes != UNKNOWN
            self.assert_same(codes[known], self.whole[known])
            self.assertFalse(any(known[n * 500:n * 500 + 500].any() for n in lost))
            self.assertGreater(known.sum(), len(codes) - (len(lost) + 1) * (500 + 780))

    def test_without_a_counter_loss_cannot_be_seen_but_truncation_can(self):
        frames = plain(self.payloads)
        report, _ = self.judge(frames, "--map", "ADCLK=none", "--header", 4)
        self.assertEqual(report.status("continuity"), "skip")
        self.assertIn("loss cannot be seen", report.check("continuity")["message"])
        frames[40] = (frames[40][:146], len(frames[40]))
        report, codes = self.judge(frames, "--map", "ADCLK=none", "--header", 4)
        self.assert_only_alarm(report, "fail")
        self.assertEqual((report.check("continuity")["row"], len(codes)), (20050, len(self.whole)))

    def test_a_sender_that_begins_again_from_another_port(self):
        payloads = cut_up(self.modelled(), 1000)
        for length in (101, 120, 150):
            report, codes = self.judge(plain(payloads[:length]) + plain(payloads, ports=(7, 5000)))
            self.assert_only_alarm(report, "warn")
            self.assertEqual(len(codes), length * 500 + len(self.whole) // 2)

    def test_a_stray_packet_is_left_out(self):
        for stray in (b"hello there!", b"hi"):
            report, codes = self.judge(plain(self.payloads[:150] + [stray] + self.payloads[150:]))
            self.assert_only_alarm(report, "warn")
            self.assert_same(codes, self.whole)

    def test_a_loss_of_unknown_size_raises_no_other_alarm(self):
        data = self.modelled()
        report, _ = self.judge(plain(cut_up(data[:70000]) + cut_up(data[81234:], first=10**9)))
        self.assert_only_alarm(report, "fail")
        self.assertEqual(report["rows"], (len(data) - 11234) // 2)

    def test_a_fault_is_still_found_among_gaps(self):
        payloads = cut_up(self.modelled("--clamp", 152))
        report, _ = self.judge(plain(p for n, p in enumerate(payloads) if n % 20 != 9))
        self.assertEqual(report.status("clamp-level"), "fail")


class Refusals(PacketTest):
    def assert_refused(self, data, pattern, *options):
        error = self.run_tool("verify", self.write(data), *bus(), *options, expect=2).err
        self.assertRegex(error, "in.pcap.*" + pattern)
        return error

    def test_the_suggested_filter_picks_the_largest_flow(self):
        others = [ipv4(udp(b"ab", (1024, 53))), ipv4(udp(b"cd", (77, 5000))),
                  ipv4(udp(b"ef"), host=2), ipv6(udp(b"gh"))]
        for other in others:
            frames = plain(PAYLOADS)
            frames.insert(7, frame(other))
            error = self.assert_refused(pcap(frames), "several UDP flows: 192.0.2.1:1024 > "
                                                      r"192.0.2.99:5000 \(20 packets")
            chosen = shlex.split(re.search("--filter '.*'", error)[0])
            self.assert_same(self.decode("in.pcap", *bus(), "--header", 4, *chosen), CODES)

    def test_a_second_flow_late_in_the_file(self):
        frames = plain(cut_up(CODES.tobytes(), 50)) + plain([b"late"], ports=(1, 2))
        self.assert_refused(pcap(frames), "several UDP flows", "--counter", "0:4:be")
        self.assert_refused(pcap(frames), "--filter leaves several", "--filter", "udp")

    def test_options_that_do_not_fit(self):
        data = pcap(plain(cut_up(CODES.tobytes(), 200)))
        for pattern, *options in (
                ("matches no packet of: .*udp dst port 5000", "--filter", "udp port 9"),
                ("--filter 'port of call'", "--filter", "port of call"),
                ("needs --header 6", "--header", 4, "--counter", "2:4:be"),
                ("does not count", "--counter", "0:4:le"),
                ("has a hole", "--counter", "0:4:be", "--counter-mask", 5),
                ("need --counter", "--counter-unit", "bytes"),
                ("leaves nothing", "--shift", 16),
                ("past its header", "--header", 300)):
            self.assert_refused(data, pattern, *options)
        for option, value in (("--counter", "0:4"), ("--counter", "0:9:be"), ("--stride", "2:2")):
            self.assertIn(option, self.run_tool("verify", "in.pcap", option, value, expect=2).err)

    def test_files_with_nothing_to_read(self):
        self.assert_refused(pcap([]), "no packets")
        self.assert_refused(pcap([])[:20], "cut off")
        self.assert_refused(pcap([frame(ipv4(bytes(40), protocol=6))]), "no UDP data")
        self.assert_refused(pcap([bytes(60)], link=105), "802.11")
        self.assert_refused(pcapng([(1, frame(ipv4(udp(b"ab")), COOKED))], (ETHERNET, COOKED)),
                            "one interface")
        self.assert_refused(pcap(plain(PAYLOADS)) + bytes(4096), "packet 21: .*zero bytes")

    def test_a_cut_off_file_is_reported_as_far_as_it_goes(self):
        for build in (pcap, pcapng):
            report = self.verify(self.write(build(plain(PAYLOADS))[:-700]), *bus(), "--header", 4,
                                 expect=2)
            self.assertRegex(report["error"], "packet 20: .*cut off")
            self.assertEqual(report["rows"], 19 * 700)

    def test_sample_boundaries_are_never_guessed(self):
        data = CODES.tobytes()
        payloads = cut_up(data[:3001], 1000) + cut_up(data[3001:], 700, first=5)
        self.assert_refused(pcap(plain(payloads)), "--counter-unit bytes", "--counter", "0:4:be")
