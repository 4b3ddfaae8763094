"""`info`: what it reports, and that the map it suggests is the one that was wired."""
import json
import re
import shlex
import subprocess
import time
import zipfile

import numpy as np
from harness import ADCSCOPE, SHARED, CommandTest, needs, needs_shared

ROLES = [f"D{bit}" for bit in range(12)] + ["ADCLK", "OBP", "PBLK", "MARK"]


def rewire(samples, channels):
    """Moves line i to channel channels[i]."""
    moved = np.zeros_like(samples)
    for line, channel in enumerate(channels):
        moved |= (samples >> line & 1) << channel
    return moved


def roles_of(text):
    roles = dict(item.split("=") for item in text.split(","))
    if "D" in roles:
        first, last = (int(number) for number in re.findall(r"\d+", roles.pop("D")))
        step = 1 if last > first else -1
        roles.update({f"D{i}": str(c) for i, c in enumerate(range(first, last + step, step))})
    return {role: channel for role, channel in roles.items() if channel != "none"}


def unpack(path):
    return np.frombuffer(subprocess.check_output(["zstd", "-dc", path]), "<u2")


def reference_samples(name):
    path = SHARED / "reference" / name
    if name.endswith(".zst"):
        return unpack(path)
    with zipfile.ZipFile(path) as archive:
        chunks = sorted((n for n in archive.namelist() if n.startswith("logic")),
                        key=lambda n: int(n.rsplit("-", 1)[1]))
        return np.frombuffer(b"".join(map(archive.read, chunks)), "<u2")


class InfoTest(CommandTest):
    def info(self, *args, **options):
        return json.loads(self.run_tool("info", *args, "--json", "-", **options).out)

    def rewired(self, samples, channels):
        rewire(samples, [int(channel) for channel in channels]).tofile(self.dir / "rewired.raw")
        return "rewired.raw"

    def modelled(self, *args, dtype="<u2"):
        return np.fromfile(self.synth("model.raw", "--lines", 24, *args), dtype)


class Report(InfoTest):
    def test_activity_is_counted_exactly_for_every_sample_size(self):
        random = np.random.default_rng(1)
        for size in (1, 2, 3, 5, 8):
            data = random.integers(0, 256, (100_003, size), dtype=np.uint8)
            data[:, 0] &= 0xFE
            data.tofile(self.dir / "noise.raw")
            report = self.info("noise.raw", "--sample-bytes", size, "--rate", "1M")
            bits = np.unpackbits(data, axis=1, bitorder="little")
            self.assertEqual((report["samples"], report["rate_hz"]), (100_003, 1e6))
            self.assert_same([c["toggles"] for c in report["channels"]],
                             (bits[1:] != bits[:-1]).sum(axis=0))
            np.testing.assert_allclose([c["high_share"] for c in report["channels"]],
                                       bits.mean(axis=0), atol=1e-6)

    def test_every_channel_of_a_wide_file_is_measured_but_a_pipe_is_read_once(self):
        rows = [[f"s{c}" for c in range(200)]]
        rows += [[str(row // (c + 1) % 2) for c in range(200)] for row in range(401)]
        text = "".join(",".join(row) + "\n" for row in rows)
        (self.dir / "wide.csv").write_text(text)
        wanted = [400 // (c + 1) for c in range(200)]
        self.assertEqual([c["toggles"] for c in self.info("wide.csv")["channels"]], wanted)
        piped = self.info("-", stdin=text.encode())
        self.assertEqual([c["toggles"] for c in piped["channels"]], wanted[:64] + [None] * 136)

    def test_unknown_time_is_neither_level_and_no_toggle(self):
        (self.dir / "a.csv").write_text("Time [s],a\n0,1\n1,X\n3,0\n4,1\n10,1\n")
        report = self.info("a.csv")
        channel = report["channels"][0]
        self.assertEqual(channel["toggles"], 1)
        self.assertAlmostEqual(channel["high_share"], 0.7)
        self.assertAlmostEqual(channel["unknown_share"], 0.2)
        self.assertIn("--map", report["map_problem"])

    def test_named_channels_need_no_suggestion(self):
        report = self.info(self.synth("a.sr", "--lines", 4))
        self.assertEqual(report["map"], "D=D0-D11,ADCLK=ADCLK,OBP=OBP,PBLK=PBLK,MARK=MARK")
        self.assertEqual((report["suggestion"], report["map_problem"]), (None, None))
        self.assertAlmostEqual(report["channels"][12]["hz"], 36e6, delta=2e4)

    def test_packets_are_counted(self):
        self.synth("a.pcap", "--per-clock", "--rows", 7000)
        report = self.info("a.pcap", "--header", 4, "--counter", "0:4:be")
        self.assertEqual((report["packets"]["received"], report["packets"]["lost"]), (10, 0))

    def test_what_came_before_a_cut_is_reported(self):
        (self.dir / "cut.raw").write_bytes(self.modelled().tobytes()[:20001])
        done = self.run_tool("info", "cut.raw", expect=2)
        self.assertIn("10,000 samples", done.out)
        self.assertIn("cut off", done.err)

    def test_a_wrong_map_is_an_error_after_the_channels_are_listed(self):
        done = self.run_tool("info", self.synth("a.sr", "--lines", 2), "--map", "OBP=OPB", expect=2)
        self.assertIn("PBLK", done.out)
        self.assertIn("OPB", done.err)

    def test_an_open_radix_is_pointed_out(self):
        (self.dir / "words.txt").write_text("10\n11\n12\n")
        self.assertIn("--radix", self.run_tool("info", "words.txt").out)

    def test_names_cannot_steer_the_terminal(self):
        (self.dir / "a.csv").write_text("a\x1b[2Jb,c\n" + "0,1\n1,0\n" * 60)
        self.assertNotIn("\x1b", self.run_tool("info", "a.csv").out)

    def test_duration_ends_a_live_source(self):
        with subprocess.Popen([ADCSCOPE, "synth", "-o", "-", "--endless", "--loop"],
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as source:
            start = time.monotonic()
            done = subprocess.run([ADCSCOPE, "info", "-", "--duration", "0.5s", "--json", "-"],
                                  stdin=source.stdout, capture_output=True, timeout=60)
            source.kill()
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertGreaterEqual(time.monotonic() - start, 0.5)
        self.assertGreater(json.loads(done.stdout)["samples"], 0)


class Suggestion(InfoTest):
    def assert_suggests(self, suggestion, channels, roles=ROLES):
        """Every role is on its channel, but for data lines that the suggestion itself doubts."""
        got = roles_of(suggestion["map"])
        wanted = {role: str(channel) for role, channel in zip(ROLES, channels) if role in roles}
        doubted = suggestion["unsure"]
        self.assertEqual({got.pop(role) for role in doubted}, {wanted.pop(r) for r in doubted})
        self.assertEqual(got, wanted)

    def test_any_wiring_is_found_under_every_code_and_inversion(self):
        random = np.random.default_rng(2)
        for code in ("binary", "gray", "diff", "diff-gray"):
            for invert in ("none", "low", "msb"):
                with self.subTest(code=code, invert=invert):
                    channels = random.permutation(16)
                    samples = self.modelled("--code", code, "--invert", invert)
                    suggestion = self.info(self.rewired(samples, channels))["suggestion"]
                    self.assert_suggests(suggestion, channels)
                    # Lanes that add up prove the low lines. An upper line shows only at a few
                    # edges, which are as likely at another height, and cancel within a lane.
                    hidden = {"D8", "D9", "D10"} if "diff" in code else set(ROLES[:4])
                    self.assertLessEqual(set(suggestion["unsure"]), hidden)

    def test_a_long_blanked_opening_is_waited_out(self):
        samples = self.modelled("--idle", 900_000, "--rate", "110M")
        channels = list(range(15, -1, -1))
        self.assert_suggests(self.info(self.rewired(samples, channels))["suggestion"], channels)

    def test_a_dark_frame_s_still_lines_are_a_stated_guess(self):
        samples = self.modelled("--scene", "dark", "--code", "binary", "--pins", "-mark")
        channels = [*range(4, 16), 0, 1, 2, 3]
        suggestion = self.info(self.rewired(samples, channels))["suggestion"]
        self.assert_suggests(suggestion, channels, ROLES[:-1])
        self.assertIn("D11", suggestion["unsure"])

    def test_an_inverted_pulse_gets_its_mark(self):
        samples = self.modelled() ^ np.uint16(1 << 13)
        roles = roles_of(self.info(self.rewired(samples, range(16)))["suggestion"]["map"])
        self.assertEqual((roles["OBP"], roles["PBLK"]), ("!13", "14"))

    def test_the_serial_port_and_the_clock_among_sampling_pulses(self):
        args = ("--pins", "+port,+cds", "--write", "0x0400@2000", "--write", "0x0808@6000")
        named = self.info(self.synth("a.sr", "--lines", 24, *args))
        numbers = {c["name"]: str(c["number"]) for c in named["channels"]}
        self.synth("a.raw", "--lines", 24, *args)
        roles = roles_of(self.info("a.raw", "--sample-bytes", 4)["suggestion"]["map"])
        self.assertEqual(roles, {role: numbers[role] for role in ROLES + ["SCK", "SDATA", "CS"]})

    def test_nothing_is_made_up_for_lines_that_are_no_bus(self):
        edges = np.random.default_rng(3).random((200_000, 8)) < 0.002
        np.packbits(np.cumsum(edges, axis=0) % 2, axis=1).tofile(self.dir / "slow.raw")
        self.assertIsNone(self.info("slow.raw", "--sample-bytes", 1)["suggestion"]["map"])

    def test_the_printed_line_pastes_into_a_shell_whatever_the_names(self):
        channels = [*range(15, 3, -1), 2, 0, 3, 1]
        samples = rewire(self.modelled("--code", "diff-gray"), channels)
        with open(self.dir / "a.csv", "w") as out:
            out.write(",".join(f"Tom's {c}" for c in range(16)) + "\n")
            np.savetxt(out, samples[:, None] >> np.arange(16) & 1, "%d", ",")
        line = re.search(r"^suggested +(.*)$", self.run_tool("info", "a.csv").out, re.M).group(1)
        self.assert_same(self.decode("a.csv", *shlex.split(line)), self.decode("model.raw"))

    @needs_shared
    @needs("zstd")
    def test_pasting_it_decodes_the_reference_captures(self):
        random = np.random.default_rng(4)
        for name in ("binary.sr", "gray.raw.zst", "diff.raw.zst", "diff-gray.sr", "late-eye.sr"):
            samples = reference_samples(name)
            codes = unpack(SHARED / "reference" / f"{name.split('.')[0]}.codes.u16.zst")
            for attempt in range(3):
                channels = random.permutation(16)
                # Noise hides the order of the lowest lines, unless differences must add up.
                if not name.startswith("diff"):
                    channels[:12] = sorted(channels[:12], reverse=attempt == 1)
                with self.subTest(name=name, channels=channels):
                    path = self.rewired(samples, channels)
                    suggested = self.info(path)["suggestion"]["map"]
                    self.assert_same(self.decode(path, "--map", suggested), codes)

    @needs_shared
    @needs("zstd")
    def test_it_errs_only_where_it_says_that_it_may(self):
        random = np.random.default_rng(5)
        for name in ("binary.sr", "gray.raw.zst") * 2:
            channels = random.permutation(16)
            suggestion = self.info(self.rewired(reference_samples(name), channels))["suggestion"]
            self.assert_suggests(suggestion, channels)
            self.assertLessEqual(set(suggestion["unsure"]), {"D0", "D1", "D2", "D3"})

    @needs_shared
    def test_a_real_three_wire_port(self):
        report = self.info(SHARED / "captures/sigrok/adxl345_axis.sr", "--chip", "generic")
        roles = roles_of(report["suggestion"]["map"])
        self.assertEqual((roles["SCK"], roles["CS"]), ("0", "3"))
        self.assertIn(roles["SDATA"], "12")  # the port has a line for each direction
