"""synth on its own: its pins against a numpy decoder and the datasheets, its formats and streams."""
import csv
import hashlib
import os
import signal
import socket
import struct
import subprocess
import time
import zipfile

import numpy as np

from harness import ADCSCOPE, SHARED, CommandTest, needs, needs_shared

LINE = 780
CLOCK, OBP, PBLK, MARK = 12, 13, 14, 15


def rises(level):
    return np.flatnonzero(level[1:] > level[:-1]) + 1


def falls(level):
    return np.flatnonzero(level[1:] < level[:-1]) + 1


def latch(samples):
    """Rows of a raw capture in the default layout: data at the edge, control pins before it."""
    edges = rises(samples >> CLOCK & 1)
    return samples[edges] & 0x0FFF | samples[edges - 1] & 0xE000


def undo(rows, code, inverted=0, standard_row=3):
    """The HD49338's output path backwards. Returns the first known row and the codes."""
    words = (rows & 0x0FFF ^ inverted).astype(int)
    if "gray" in code:
        for shift in 1, 2, 4, 8:
            words ^= words >> shift
    if "diff" not in code:
        return 0, words
    pairs = falls(rows >> OBP & 1) + standard_row
    for first, end in zip(pairs, [*pairs[1:], len(words)]):
        for lane in 0, 1:
            words[first + lane:end:2] = np.cumsum(words[first + lane:end:2]) % 4096
    return pairs[0], words


def sr_channels(path):
    with zipfile.ZipFile(path) as archive:
        keys = dict(line.split("=") for line in archive.read("metadata").decode().splitlines()
                    if "=" in line)
        data = b"".join(archive.read(name) for name in archive.namelist() if "logic" in name)
    samples = np.frombuffer(data, f"<u{keys['unitsize']}")
    return {name: (samples >> int(key[5:]) - 1 & 1).astype(int)
            for key, name in keys.items() if key.startswith("probe")}


def pcap_payloads(path):
    data, at, payloads = path.read_bytes(), 24, []
    while at < len(data):
        length, = struct.unpack_from("<I", data, at + 8)
        payloads.append(data[at + 16 + 42:at + 16 + length])
        at += 16 + length
    return payloads


class SynthTest(CommandTest):
    def model(self, *args):
        """The samples and the true codes."""
        path = self.synth("a.raw", "--truth", "a.u16", *args)
        return np.fromfile(path, "<u2"), np.fromfile(self.dir / "a.u16", "<u2").astype(int)


class Signals(SynthTest):
    def test_numpy_recovers_the_truth_under_every_code(self):
        for code in "binary", "gray", "diff", "diff-gray":
            for invert, mask in ("none", 0), ("msb", 0x800), ("low", 0x7FF), ("all", 0xFFF):
                with self.subTest(code=code, invert=invert):
                    samples, truth = self.model("--code", code, "--invert", invert, "--lines", 9,
                                                "--standard-row", 5)
                    first, codes = undo(latch(samples), code, mask, 5)
                    self.assertEqual(len(codes), 9 * LINE)
                    self.assert_same(codes[first:], truth[first:])

    def test_blanking_and_the_step_fall_in_the_datasheets_rows(self):
        for args, delay in ([], 12), (["--input", "adc"], 11), (["--fault", "pipeline=9"], 9):
            samples, truth = self.model("--scene", "flat", "--pins", "+mark", "--noise", 0, "--lines",
                                        4, "--fault", "blank-code=7", *args)
            rows = latch(samples)
            a, r = falls(rows >> PBLK & 1)[0], rises(rows >> PBLK & 1)[1]
            self.assert_same(np.flatnonzero(truth[a - 20:r + 40] == 7) + a - 20,
                             np.arange(a + 3, r + delay + 1))
            m = rises(rows >> MARK & 1)[0]
            self.assertEqual(m + np.flatnonzero(truth[m:] != truth[m])[0], m + delay + 1)

    @needs_shared
    def test_a_line_is_laid_out_as_in_the_reference(self):
        def layout(channels):
            edges = rises(channels["ADCLK"])
            start = falls(channels["PBLK"][edges - 1])[0]
            return [np.flatnonzero(np.diff(channels[pin][edges - 1][start:start + LINE])).tolist()
                    for pin in ("PBLK", "OBP", "MARK")]
        self.assertEqual(layout(sr_channels(self.synth("a.sr", "--lines", 5))),
                         layout(sr_channels(SHARED / "reference" / "binary.sr")))

    def test_a_plain_blank_word_skips_the_coder(self):
        samples, _ = self.model("--code", "diff-gray", "--blank-word", "plain", "--clamp", 200,
                                "--lines", 3)
        self.assert_same(latch(samples)[2 * LINE + 3:2 * LINE + 73] & 0xFFF, 200)

    def test_levels_fit_the_input(self):
        window = slice(84 + 18, 84 + 26)
        for name, level in ("cds", 128), ("adc", 2048), ("y", 280):
            lines = self.model("--input", name)[1].reshape(-1, LINE)[1:121]
            self.assertAlmostEqual(lines[:, window].mean(), level, delta=0.4)
            self.assertAlmostEqual(lines[:, window].std(), 3, delta=0.3)
            picture = lines[:, 140:]
            self.assertGreater(abs(picture[:, ::2].mean() - picture[:, 1::2].mean()), 20)
            if name == "adc":
                self.assertAlmostEqual(picture.mean(), 2048, delta=150)
            else:
                self.assertGreater(picture.min(), level)

    def test_data_moves_when_it_is_told_to(self):
        samples, _ = self.model("--rate", "10G", "--rows", 1500, "--scene", "sine", "--delay-ns", 20,
                                "--skew-ns", 4, "--jitter-ns", 0)
        edges = rises(samples >> CLOCK & 1)
        moves = np.flatnonzero(np.diff(samples & 0xFFF)) + 1
        after_ns = (moves - edges[np.searchsorted(edges, moves) - 1]) / 10
        self.assertAlmostEqual(after_ns.min(), 18, delta=0.11)
        self.assertAlmostEqual(after_ns.max(), 22, delta=0.11)
        samples, _ = self.model("--rate", "10G", "--rows", 3000, "--jitter-ns", 0.5)
        edges = rises(samples >> CLOCK & 1)
        self.assertAlmostEqual(np.std(edges / 10 - np.arange(3000) * 1e3 / 36), 0.5, delta=0.03)

    def test_a_ramp_shows_the_code_edges_that_were_written_out(self):
        _, truth = self.model("--chip", "hd49323", "--scene", "ramp", "--overdrive", "--noise", 0,
                              "--dnl", 0.6, "--inl", 3, "--edges", "e.csv", "--per-clock", "--rows",
                              "1M", "--fault", "missing-code=300")
        with open(self.dir / "e.csv") as table:
            edges = np.array([float(row["edge_lsb"]) for row in csv.DictReader(table)])
        counts = np.bincount(truth, minlength=1024)
        self.assertEqual(counts[300], 0)
        self.assertGreater(min(counts[0], counts[-1]), 5 * counts[1:-1].mean())
        np.testing.assert_allclose(counts[1:-1] * 1.02 * 1024 / 1e6, np.diff(edges), atol=0.005)
        self.assertAlmostEqual(np.diff(edges)[400:].max(), 1.6, delta=0.08)
        self.assertAlmostEqual((edges - np.arange(0.5, 1023))[450:570].mean(), 3, delta=0.1)

    def test_tones_have_their_frequencies_and_levels(self):
        size = 1 << 16
        _, truth = self.model("--scene", "sine", "--rows", size, "--clock", "32.768M", "--tone-hz",
                              500500, "--amplitude", 0.5, "--harmonics", "-40,-50", "--noise", 0,
                              "--interference-hz", "7M", "--interference-lsb", 8, "--per-clock")
        peaks = np.abs(np.fft.rfft(truth - truth.mean())) * 2 / size
        np.testing.assert_allclose(peaks[[1001, 2002, 3003, 14000]], [1024, 10.24, 3.24, 8], atol=0.05)

    def test_the_default_sine_reaches_every_code(self):
        _, truth = self.model("--scene", "sine", "--overdrive", "--noise", 0, "--per-clock")
        self.assertEqual(len(np.unique(truth)), 4096)

    def test_a_seed_gives_the_same_samples_everywhere(self):
        args = "--code", "diff-gray", "--lines", 6, "--dnl", 0.3, "--interference-hz", "1M"
        digests = [hashlib.sha256(self.model(*args, "--seed", seed)[0]).hexdigest()[:16]
                   for seed in (7, 8)]
        self.assertEqual(digests[0], "d488832884762d89")
        self.assertNotEqual(digests[0], digests[1])

    def test_a_replayed_loop_has_no_seam(self):
        for args in (["--code", "diff-gray", "--clock", "35.7M"],
                     ["--code", "diff", "--scene", "sine", "--input", "adc", "--delay-ns", 13],
                     ["--code", "diff", "--fault", "black-step@500000", "--idle", 999]):
            samples, truth = self.model("--loop", "--rows", "1.3M", "--jitter-ns", 1, *args)
            first, codes = undo(latch(samples), args[1])
            self.assert_same(codes[first:], truth[first:])
            self.assert_same(truth[-1000:], truth[-1000 - 3 * 126 * LINE:-3 * 126 * LINE])
            self.assertLessEqual(set(np.diff(rises(samples >> CLOCK & 1))), {4, 5, 6, 7})
            if "sine" in args:
                self.assertLess(np.abs(np.diff(truth, 2)).max(), 22)

    def test_lengths(self):
        for args, rows in (([], 126 * LINE), (["--frames", 2, "--height", 4], 20 * LINE),
                           (["--duration", "100us"], 3600), (["--rows", 1], 1),
                           (["--lines", 2, "--idle", 100, "--width", 100], 540)):
            samples, truth = self.model(*args)
            self.assertEqual((len(latch(samples)), len(truth)), (rows, rows))
        self.assertAlmostEqual(self.model("--bytes", "1M")[0].nbytes, 1e6 - 6, delta=6)


class Ports(SynthTest):
    def words(self, name, *args):
        """The words on a select-low port, LSB first, and the samples at which they end."""
        pins = sr_channels(self.synth(name, *args))
        reads, ends = rises(pins["SCK"]), rises(pins["CS"])
        return [sum(int(bit) << i for i, bit in enumerate(pins["SDATA"][reads[(reads > a) & (reads < b)]]))
                for a, b in zip(falls(pins["CS"]), ends)], ends, pins

    def test_an_idle_port_writes_the_settings(self):
        words, ends, pins = self.words("a.sr", "--pins", "+port", "--lines", 6, "--code", "diff-gray",
                                       "--clamp", 304, "--invert", "msb", "--input", "adc",
                                       "--standard-row", 5)
        self.assertEqual(words, [0x8800, 0x0141, 0x80FA, 0x9133])
        self.assert_same(pins["PBLK"][ends], 0)

    def test_hd49323_power_on_is_table_9(self):
        words, ends, _ = self.words("a.sr", "--chip", "hd49323", "--power-on", "--clock", "11M",
                                    "--per-clock")
        self.assertEqual(words, [0x0001, 0x2001, 0x2001, 0xE802, 0x6001, 0x2001, 0x0400])
        self.assertGreater(ends[4] - ends[3], 0.016 * 11e6)
        self.assertGreater(ends[5] - ends[4], 0.064 * 11e6)

    def test_the_model_obeys_a_write(self):
        self.synth("a.sr", "--write", "0x80FA@4000", "--write", "0x0081@8000", "--lines", 14,
                   "--truth", "a.u16")
        lines = np.fromfile(self.dir / "a.u16", "<u2").reshape(-1, LINE)
        self.assertEqual(lines[:, 10].tolist(), [128] * 7 + [304] * 5 + [0x555] * 2)

    def test_two_wire_data_is_high_at_one_falling_edge_only(self):
        pins = sr_channels(self.synth("a.sr", "--chip", "ha118144", "--write", "0x2B6", "--lines", 2))
        self.assertEqual(pins["SDATA"][rises(pins["SCK"])].tolist(), [0, 1, 1, 0, 1, 1, 0, 1, 0, 1])
        self.assertEqual(pins["SDATA"][falls(pins["SCK"])].tolist(), [0] * 9 + [1])

    def test_each_chip_has_its_own_pins(self):
        for chip, groups, names in (
                ("hd49338", "port,cds,oeb", "OBP PBLK OEB SCK SDATA CS SPBLK SPSIG"),
                ("ha118144", "port,cds,tied", "OBP BLK KNP CP SCK SDATA SP1 SP2"),
                ("an2108", "port,cds", "CPOB PBLK SCLK DI LOAD DS1 DS2"),
                ("cxa2096", "cds,oeb,clpdm", "CLPOB PBLK PS CLPDM SHP SHD XRS")):
            pins = sr_channels(self.synth("a.sr", "--chip", chip, "--pins", groups + ",-mark",
                                          "--lines", 6))
            self.assertEqual([name for name in pins if not name[1:].isdigit()],
                             ["ADCLK", *names.split()])


class Formats(SynthTest):
    ARGS = "--lines", 4, "--code", "gray"

    @needs("sigrok-cli", "zstd")
    def test_other_programs_read_the_same_samples(self):
        raw = self.synth("a.raw", *self.ARGS).read_bytes()
        for name, command in (("a.sr", ["sigrok-cli", "-O", "binary", "-i"]),
                              ("a.vcd", ["sigrok-cli", "-I", "vcd:downsample=5", "-O", "binary", "-i"]),
                              ("a.raw.zst", ["zstd", "-dc"])):
            read = subprocess.check_output([*command, self.synth(name, *self.ARGS)])
            self.assertTrue(read.endswith(raw) and len(read) < len(raw) + 40, name)
        self.assertEqual(self.run_tool("synth", "-o", "-", *self.ARGS).stdout, raw)

    def test_csv_is_saleaes(self):
        samples = np.fromfile(self.synth("a.raw", *self.ARGS), "<u2")
        lines = self.run_tool("synth", "-o", "-", "--format", "csv", *self.ARGS).out.splitlines()
        self.assertRegex(lines[0], r"^Time \[s\],D0,D1,.*,ADCLK,OBP,PBLK,MARK$")
        self.assertRegex(lines[2], r"^0\.\d{9}(,[01]){16}$")
        table = np.loadtxt(lines[1:], delimiter=",")
        ticks = np.rint(table[:, 0] * 200e6).astype(int)
        levels = table[:, 1:].astype(int) @ (1 << np.arange(16))
        self.assert_same(np.repeat(levels, np.diff([*ticks, ticks[-1] + 1])), samples)

    def test_a_long_sr_comes_in_chunks(self):
        args = "--bytes", "9M", "--sample-bytes", 3
        with zipfile.ZipFile(self.synth("a.sr", *args)) as archive:
            self.assertEqual(archive.namelist()[2:], ["logic-1-1", "logic-1-2", "logic-1-3"])
            chunks = [archive.read(name) for name in archive.namelist()[2:]]
        self.assertEqual([len(chunk) % 3 for chunk in chunks], [0, 0, 0])
        self.assertTrue(b"".join(chunks) == self.synth("a.raw", *args).read_bytes())

    def test_packets_and_their_faults(self):
        args = "--per-clock", "--rows", 950, "--packet-samples", 100
        payloads = pcap_payloads(self.synth("a.pcap", *args))
        self.assertEqual(b"".join(payload[4:] for payload in payloads),
                         self.synth("a.raw", *args[:3]).read_bytes())
        spoilt = pcap_payloads(self.synth("b.pcap", *args, "--fault", "packet-lost=2@150", "--fault",
                                          "packet-reordered=2@400", "--fault", "packet-repeated@899"))
        self.assertEqual(spoilt, [payloads[n] for n in (0, 3, 5, 6, 4, 7, 8, 8, 9)])
        self.assertEqual([payload[:4] for payload in payloads], [struct.pack(">I", n) for n in range(10)])

    def test_udp_carries_what_pcap_stores(self):
        args = "--per-clock", "--rows", 7100, "--packet-samples", 100
        wanted = pcap_payloads(self.synth("a.pcap", *args))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
            listener.bind(("127.0.0.1", 0))
            listener.settimeout(20)
            self.run_tool("synth", "-o", "udp://127.0.0.1:%d" % listener.getsockname()[1], *args)
            self.assertEqual([listener.recv(2000) for _ in wanted], wanted)


class Streams(SynthTest):
    def start(self, *args):
        process = subprocess.Popen([ADCSCOPE, "synth", *map(str, args)], cwd=self.dir,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def test_a_closed_pipe_or_ctrl_c_ends_it_quietly(self):
        for end in lambda p: p.stdout.close(), lambda p: p.send_signal(signal.SIGINT):
            process = self.start("-o", "-", "--endless")
            self.assertEqual(len(process.stdout.read(12_000_000)), 12_000_000)
            end(process)
            self.assertEqual((process.wait(30), process.stderr.read()), (0, b""))

    def test_an_interrupted_file_is_not_written(self):
        os.mkfifo(self.dir / "edges")
        process = self.start("-o", "a.raw.zst", "--bytes", "1000G", "--loop", "--edges", "edges")
        with open(self.dir / "edges", "rb"):  # opens once the program is under way
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(30), 2)
        self.assertEqual(os.listdir(self.dir), ["edges"])

    def test_realtime_is_no_faster_than_the_clock(self):
        start = time.monotonic()
        done = self.run_tool("synth", "-o", "-", "--realtime", "--duration", "0.3s", "--per-clock",
                             "--clock", "6M")
        self.assertGreaterEqual(time.monotonic() - start, 0.3)
        self.assertEqual(len(done.stdout), 2 * 1_800_000)

    def test_what_cannot_be_done_is_refused_with_the_reason(self):
        for args, reason in (
                ("", "-o FILE"), ("-o a.txt", "end the name"), ("-o a.sr.zst", "zip"),
                ("-o a.sr --endless", "zip"), ("-o no/a.raw", "cannot write"),
                ("-o /dev/full", "No space"), ("-o udp://5000", "udp://"),
                ("-o a.raw --truth a.raw", "two outputs"), ("-o a.raw --rows 0", "above 0"),
                ("-o a.raw --rows 9 --lines 9", "one length"), ("-o a.raw --width 101", "even"),
                ("-o a.raw --map D=0-11", "no option"), ("-o a.raw --noise -1", "--noise"),
                ("-o a.raw --fault stuck", "stuck-low"), ("-o a.raw --fault swapped=D5", "D5,D6"),
                ("-o a.raw --fault inverted=D12", "no such line"),
                ("-o a.raw --fault dnl@5", "no @ROW"), ("-o a.raw --fault packet-lost", ".pcap"),
                ("-o a.raw --rows 900 --fault black-step@900", "900 rows"),
                ("-o a.raw --per-clock --fault duty", "--per-clock"),
                ("-o a.raw --chip cxa2096 --write 1", "no serial port"),
                ("-o a.raw --chip an2108 --power-on", "no such sequence"),
                ("-o a.raw --write 0x10000", "16 bits"), ("-o a.raw --sample-bytes 1", "16 lines")):
            with self.subTest(args):
                self.assertIn(reason, self.run_tool("synth", *args.split(), expect=2).err)
                self.assertEqual(os.listdir(self.dir), [])
