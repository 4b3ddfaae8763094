"""`regs`: firmware words, hand-built ports of each chip, and real SPI captures."""
import json
import subprocess

from board import Board
from harness import SHARED, CommandTest, needs, needs_shared


class RegsTest(CommandTest):
    def regs(self, *args, **options):
        return json.loads(self.run_tool("regs", *args, "--json", "-", **options).out)

    def port_alone(self, board):
        """A VCD that holds nothing but the port."""
        ids = dict(zip(board.pins, "abc"))
        changes = sorted(((max(0, round(ns)), f"{level}{ids[name]}") for name in ids
                          for ns, level in board.pins[name]), key=lambda change: change[0])
        path = self.dir / "port.vcd"
        path.write_text("$timescale 1ns $end\n"
                        + "".join(f"$var wire 1 {id} {name} $end\n" for name, id in ids.items())
                        + "$enddefinitions $end\n" + "".join(f"#{t}\n{change}\n" for t, change in changes)
                        + f"#{changes[-1][0] + 1000}\n")
        return [path, "--chip", board.chip]


class FirmwareWords(RegsTest):
    def test_state_holds_the_last_words_and_null_for_the_rest(self):
        report = self.regs("--reg", "0x804A,0x8092", "--reg", "0x9033")
        self.assertEqual([write["word"] for write in report["writes"]], [0x804A, 0x8092, 0x9033])
        self.assertEqual(report["writes"][0]["fields"]["clamp_lsb"], 128)
        state = report["state"]
        self.assertEqual((state["clamp_lsb"], state["code"]), (200, "diff-gray"))
        self.assertEqual([state[key] for key in ("gain_db", "input", "standby")], [None] * 3)

    def test_text_gives_units(self):
        text = self.run_tool("regs", "--reg", "0x1FF8 0x804A 0x0D01").out
        for wanted in ("gain 31.4 dB", "clamp 128 LSB", "shsw 60 MHz", "sha 116 MHz"):
            self.assertIn(wanted, text)

    def test_words_as_firmware_spells_them(self):
        for text in ("0xA04A", "A04A", "a04ah", "0b1010000001001010", "41034"):
            self.assertEqual(self.regs("--reg", text)["writes"][0]["word"], 0xA04A, text)

    def test_an_invalid_word_is_listed_with_its_cause(self):
        write, = self.regs("--reg", "0x0033")["writes"]
        self.assertFalse(write["valid"])
        self.assertIn("0x9000", write["problem"])

    def test_refusals_give_the_cause(self):
        for args, cause in [(["--reg", "9033"], "decimal or hex"), (["--reg", "0x19033"], "16 bits"),
                            (["--reg", "0b10"], "binary or hex"), (["--reg", "clamp"], "not a word"),
                            (["--reg", "-1"], "fits no port"), ([], "needs a capture"),
                            (["--reg", "1", "--chip", "cxa2096"], "no serial port"),
                            (["--reg", "1", "--chip", "generic"], "no known meaning"),
                            (["--reg", "1", "--chip", "hd49383"], "did you mean hd493")]:
            self.assertIn(cause, self.run_tool("regs", *args, expect=2).err)


class Ports(RegsTest):
    def test_hd49338_void_and_fast_writes(self):
        board = Board()
        end = board.write(10, 0x8092)
        board.write(300, 0x804A, bits=15)
        board.write(600, 0x804A, bits=17)
        board.write(900, 0x9013, period_ns=150)
        report = self.regs(*self.port_alone(board))
        writes = report["writes"]
        self.assertEqual([(w["bits"], w["valid"]) for w in writes], [(16, True), (15, False), (17, False), (16, True)])
        self.assertAlmostEqual(writes[0]["time_s"], end * 50e-9, delta=50e-9)
        self.assertEqual([bool(w["timing"]) for w in writes], [False, False, False, True])
        self.assertEqual((report["state"]["clamp_lsb"], report["state"]["code"]), (200, "gray"))

    def test_each_chips_port(self):
        for chip, word, key, value in [("hd49323", 0xE842, "clamp_lsb", 48), ("ha118144", 0x1FE, "gain_db", 21.2),
                                       ("an2108", 0x860, "gain", 0x60)]:
            board = Board(chip)
            board.write(10, word)
            board.write(2000, word)
            report = self.regs(*self.port_alone(board))
            self.assertEqual([(w["word"], w["valid"], w["timing"]) for w in report["writes"]], [(word, True, None)] * 2)
            self.assertEqual(report["state"][key], value)

    def test_presets_start_the_state_but_are_not_writes(self):
        board = Board()
        board.write(10, 0x8092)
        report = self.regs(*self.port_alone(board), "--reg", "0x804A,0x9023")
        self.assertEqual(len(report["writes"]), 1)
        self.assertEqual((report["state"]["clamp_lsb"], report["state"]["code"]), (200, "diff"))

    def test_a_file_and_the_text_together(self):
        board = Board(lines=2)
        board.write(10, 0x8092)
        done = self.run_tool("regs", *board.save(self.dir / "a.sr", 100e6), "--json", "out.json")
        self.assertIn("clamp 200 LSB", done.out)
        self.assertEqual(json.loads((self.dir / "out.json").read_text())["state"]["clamp_lsb"], 200)
        self.assertIn("input", self.run_tool("regs", "a.sr", "--json", "a.sr", expect=2).err)

    def test_a_missing_port_names_the_option(self):
        done = self.run_tool("regs", *Board(lines=1).save(self.dir / "a.sr"), expect=2)
        self.assertIn("--map SCK=CHANNEL,SDATA=CHANNEL,CS=CHANNEL", done.err)

    def test_a_damaged_file_gives_what_came_before(self):
        board = Board()
        board.write(10, 0x8092)
        path = self.port_alone(board)[0]
        path.write_text(path.read_text() + "#5\n1a\n")
        report = self.regs(path, expect=2)
        self.assertEqual((report["state"]["clamp_lsb"], "error" in report), (200, True))


@needs_shared
@needs("sigrok-cli")
class RealSpi(RegsTest):
    def compare(self, name, decoder, *args):
        path = SHARED / "captures" / "sigrok" / name
        lines = subprocess.run(["sigrok-cli", "-i", path, "-P", "spi:" + decoder, "-A", "spi=mosi-data"],
                               capture_output=True, text=True, check=True).stdout.splitlines()
        wanted = [int(line.split()[-1], 16) for line in lines]
        self.assertTrue(wanted)
        writes = self.regs(path, "--chip", "generic", *args)["writes"]
        self.assertEqual([write["word"] for write in writes if write["valid"]], wanted)

    def test_named_channels_need_no_map(self):
        self.compare("16bit_spi.sr", "clk=CLK:mosi=MOSI:cs=CS#:wordsize=16", "--serial-bits", 16)

    def test_two_words_in_one_select(self):
        self.compare("16bit_spi.sr", "clk=CLK:mosi=MOSI:cs=CS#")

    def test_lsb_first(self):
        self.compare("spi-count-lsb.sr", "clk=0:mosi=2:cs=1:bitorder=lsb-first",
                     "--map", "SCK=0,SDATA=2,CS=1", "--serial-order", "lsb")

    def test_bursts_with_a_clock_that_rests_high(self):
        for bits in (8, 12):
            self.compare("adxl345_axis.sr", f"clk=0:mosi=2:cs=3:cpol=1:cpha=1:wordsize={bits}",
                         "--map", "SCK=0,SDATA=2,CS=3", "--serial-bits", bits)

    def test_the_falling_edge(self):
        self.compare("adxl345_axis.sr", "clk=0:mosi=1:cs=3:cpol=1:cpha=0",
                     "--map", "SCK=0,SDATA=1,CS=3", "--serial-edge", "falling")
