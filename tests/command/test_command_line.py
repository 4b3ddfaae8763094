"""Commands, options and help, as every command shares them."""
import os
import subprocess

from dumps import CLAMP, DumpTest
from harness import ADCSCOPE
from helptext import command_names, help_of


class Help(DumpTest):
    def test_version(self):
        self.assertRegex(self.run_tool("--version").out, r"\Aadcscope \d+\.\d+\.\d+\n\Z")

    def test_no_command_is_a_usage_error(self):
        done = self.run_tool(expect=2)
        self.assertEqual((done.out, done.err), ("", help_of()))

    def test_every_command_has_help_with_an_example(self):
        self.assertEqual(sorted(command_names()), ["decode", "extract", "info", "measure", "merge",
                                                   "regs", "synth", "verify", "view"])
        for command in command_names():
            text = help_of(command)
            self.assertRegex(text, rf"\AUsage: adcscope {command} .*\n\n\S")
            self.assertRegex(text, rf"\nExamples?:\n(  .*\n)*  .*adcscope {command} ")
            self.assertEqual(self.run_tool("help", command).out, text)
            self.assertEqual(self.run_tool(command, "-h").out, text)
            before_examples = text.split("\nExample")[0].splitlines()
            self.assertEqual([line for line in before_examples if len(line) > 80], [])


class Options(DumpTest):
    def test_forms_and_places(self):
        self.dump()
        self.dump("--odd.sr")
        wanted = self.verify("a.sr", "--clamp", CLAMP)["settings"]
        self.assertEqual(wanted["clamp"], {"value": CLAMP, "from": "option"})
        for words in ([f"--clamp={CLAMP}", "a.sr"], ["-vj1", "--clamp", CLAMP, "a.sr"],
                      ["--clamp", 56, "a.sr", "-j", 2, "--clamp", hex(CLAMP)]):
            self.assertEqual(self.verify(*words)["settings"], wanted, words)
        self.assertIn("--odd.sr", self.run_tool("verify", "--", "--odd.sr").out)

    def test_a_value_may_be_negative(self):
        for phase in ("-1", "-5ns"):
            self.assertEqual(
                self.verify(self.dump(), "--phase", phase)["settings"]["phase"]["from"], "option")

    def test_mistakes_are_named(self):
        self.dump()
        for words, saying in [
            ("verfy a.sr", "did you mean 'verify'"),
            ("a.sr", "adcscope verify a.sr"),
            ("--json x verify", "a command must come before"),
            ("verify", "needs CAPTURE"),
            ("info a.sr b.sr", "'b.sr' is one operand too many"),
            ("verify a.sr --clmap 128", "did you mean --clamp\\?"),
            ("verify a.sr --sample_bytes 2", "did you mean --sample-bytes\\?"),
            ("verify a.sr -json x", "did you mean --json\\?"),
            ("verify a.sr -Z", "no option '-Z'"),
            ("merge a.json --clamp 128", "merge has no option '--clamp'"),
            ("verify a.sr --clamp", "--clamp needs a value"),
            ("verify a.sr --json --verbose", "--json needs a value"),
            ("verify a.sr --json=", "--json: needs a value"),
            ("verify a.sr --verbose=perhaps", "neither yes nor no"),
            ("verify a.sr --edge risign", "--edge: .*did you mean 'rising'"),
            ("verify a.sr --format vdc", "--format: .*did you mean 'vcd'"),
            ("verify a.sr --require eye,clamp-levle", "did you mean 'clamp-level'"),
            ("verify a.sr --require ,", "names no check"),
            ("verify a.sr --rate fast", "--rate: 'fast' is not a frequency"),
            ("verify a.sr --sample-bytes 9", "from 1 to 8"),
            ("verify a.sr --phase 1.5", "whole number of samples"),
            ("verify a.sr --duration 0", "above 0"),
            ("verify a.sr --clock-tolerance 0.5", "percentage"),
            ("verify a.sr --clamp-tolerance 0", "above 0"),
            ("verify a.sr -j -1", "--jobs"),
            ("verify a.sr --shard 0/2", "I from 1 to N"),
            ("verify a.sr --shard 3/2", "I from 1 to N"),
        ]:
            with self.subTest(words):
                self.assert_refused(*words.split(), saying=saying)

    def test_environment_is_checked(self):
        for name in ("ADCSCOPE_CPU", "ADCSCOPE_BLOCK_BYTES"):
            self.assert_refused("verify", self.dump(), env={name: "sse9"}, saying=name)


class Output(DumpTest):
    def test_what_is_printed_to_a_closed_descriptor_ends_up_in_no_file(self):
        self.synth("a.sr")
        self.run_tool("verify", "a.sr", "--json", "wanted.json")
        command = ["sh", "-c", '"$0" verify a.sr --json got.json >&- 2>&-', ADCSCOPE]
        self.assertEqual(subprocess.run(command, cwd=self.dir, check=False).returncode, 2)
        self.assertEqual((self.dir / "got.json").read_text(), (self.dir / "wanted.json").read_text())

    def test_an_output_that_cannot_be_written_is_status_2(self):
        self.dump()
        reader, closed_pipe = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, closed_pipe)
        with open("/dev/full", "wb") as full:
            for sink in (full, closed_pipe):
                for words in (["--help"], ["verify", "a.sr"], ["verify", "a.sr", "--json", "-"]):
                    done = subprocess.run([ADCSCOPE, *words], cwd=self.dir, stdout=sink,
                                          stderr=subprocess.PIPE, text=True)
                    self.assertEqual(done.returncode, 2, words)
                    self.assertIn("cannot write", done.stderr)
