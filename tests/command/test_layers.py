"""Includes point one way, as docs/architecture.md says."""
import re
import unittest

from harness import ROOT

ORDER = ["base", "capture", "decode", "analyze", "tui"]
MAY_INCLUDE = {layer: [f"{lower}/" for lower in ORDER[:index + 1]] for index, layer in enumerate(ORDER)}
MAY_INCLUDE["synth"] = ["base/", "capture/", "decode/chips/", "decode/chips/chip_state.h", "decode/pins.h", "synth/"]


class Layers(unittest.TestCase):
    def sources(self):
        return [(layer, path.relative_to(ROOT), path.read_text())
                for layer in MAY_INCLUDE for path in (ROOT / layer).rglob("*.[ch]")]

    def test_includes(self):
        self.assertEqual([f"{path}: {name}" for layer, path, text in self.sources()
                          for name in re.findall(r'#include "(.*)"', text)
                          if not name.startswith(tuple(MAY_INCLUDE[layer]))], [])

    def test_only_the_command_line_prints_or_exits(self):
        self.assertEqual([str(path) for _, path, text in self.sources()
                          if re.search(r"\b(printf|puts|perror|exit)\(|\bstderr\b", text)], [])
