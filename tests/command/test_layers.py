"""The sources keep to the design in docs/architecture.md."""
import collections
import graphlib
import re
import subprocess
import unittest
from pathlib import Path

from harness import ADCSCOPE, ROOT, needs

ORDER = ["base", "capture", "decode", "analyze", "lib", "tui", "synth", "cli"]
MAY_INCLUDE = {layer: tuple(f"{lower}/" for lower in ORDER[:index + 1])
               for index, layer in enumerate(ORDER)}
# The model shares the chips' descriptions with the decoder, and none of its logic.
MAY_INCLUDE["synth"] = ("base/", "capture/", "decode/chips/", "decode/pins.h", "synth/")
FOLDER_FILES_MAX = 30  # the aim is about 20

SOURCES = {path.relative_to(ROOT): path.read_text()
           for layer in ORDER for path in sorted((ROOT / layer).rglob("*.[ch]"))}
BELOW_CLI = [path for path in SOURCES if path.parts[0] != "cli"]

COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)
PRINTS_OR_EXITS = re.compile(
    r"\b(?:v?printf|puts|putchar|perror|exit|_exit|_Exit|quick_exit|abort)(?=\s*\()|\bstderr\b")
# A line of `nm -A -f sysv`. Constants that hold addresses lie in .data.rel.ro, and AddressSanitizer
# adds a flag to every global.
WRITABLE = re.compile(r"^(\S+?) *\|.*\|(?:\.t?bss|\.t?data(?!\.rel\.ro)|\*COM\*)", re.M)


def includes_of(path):
    return re.findall(r'^# *include "(.*)"', SOURCES[path], re.M)


def circles_in(graph):
    """Takes an edge out of each circle that it finds, until there is none."""
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            graph[circle[0]].remove(circle[1])
            yield " -> ".join(map(str, circle))


class Layers(unittest.TestCase):
    def assert_none(self, findings):
        findings = list(findings)
        if findings:
            self.fail("\n" + "\n".join(findings))

    def test_includes_point_one_way(self):
        self.assert_none(f"{path}: {name}" for path in SOURCES for name in includes_of(path)
                         if ".." in name or not name.startswith(MAY_INCLUDE[path.parts[0]]))

    def test_no_include_circles(self):
        """A .c file and its header are one module."""
        graph = collections.defaultdict(list)
        for path in SOURCES:
            module = path.with_suffix("")
            for used in (Path(name).with_suffix("") for name in includes_of(path)):
                if used != module and used not in graph[module]:
                    graph[module].append(used)
        self.assert_none(circles_in(graph))

    def test_folders_are_small(self):
        counts = collections.Counter(path.parent for path in SOURCES)
        self.assert_none(f"{folder}: {count} files" for folder, count in counts.items()
                         if count > FOLDER_FILES_MAX)

    def test_letter_case_does_not_follow_the_locale(self):
        """base/ascii.h has the functions to use."""
        folds = re.compile(r"\b(strn?casecmp|strcasestr|to(?:lower|upper)|isal(?:pha|num))\(")
        self.assert_none(f"{path}: {name}" for path in SOURCES for name in folds.findall(SOURCES[path]))

    def test_only_the_command_line_prints_or_exits(self):
        self.assert_none(f"{path}: {name}" for path in BELOW_CLI
                         for name in PRINTS_OR_EXITS.findall(COMMENT_OR_LITERAL.sub("", SOURCES[path])))

    @needs("nm")
    def test_only_the_command_line_has_writable_static_data(self):
        objects = [path.with_suffix(".o") for path in BELOW_CLI if path.suffix == ".c"]
        symbols = subprocess.check_output(["nm", "-A", "-f", "sysv", *objects], text=True,
                                          cwd=Path(ADCSCOPE).parent)
        self.assert_none(name for name in WRITABLE.findall(symbols) if "__odr_asan" not in name)
