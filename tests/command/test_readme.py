"""The report on the README's first screen is the program's own."""
import re
import shutil

from harness import ROOT, CommandTest


class Readme(CommandTest):
    def test_the_report_is_real(self):
        command, shown = re.search(r"```console\n\$ build/adcscope (.*?)\n(.*?)```",
                                   (ROOT / "README").read_text(), re.S).groups()
        capture = command.split()[-1]
        (self.dir / capture).parent.mkdir()
        shutil.copyfile(ROOT / capture, self.dir / capture)
        self.assertEqual(self.run_tool(*command.split(), env={"LC_ALL": "C.UTF-8"}).out, shown)
