"""The README and the manual: their commands run, their links lead somewhere, their options exist.

Commands in ```sh blocks run in order, page by page, in one shell. Each must exit 0, or end in
`# exit N`. Commands that need hardware, a terminal or a network belong in ```console blocks.
"""
import os
import re
import shutil
import subprocess
from pathlib import Path

from harness import ADCSCOPE, ROOT, CommandTest
from helptext import command_names, options_of

PAGES = [ROOT / "README", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^ *```$", re.M | re.S)
BUILDS_THE_PROGRAM = re.compile(r"(\./setup\.sh|make|git)\b")
OPTIONAL_TOOLS = ("parallel", "sigrok-cli", "iverilog", "vcd2fst", "zstd", "tmux")
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
# Options of other programs that the prose names without their command.
FOREIGN_OPTIONS = {"--enable-werror", "--prefix", "--continuous", "--sshlogin", "--long"}


def is_whole_command(text):
    parsed = subprocess.run(["bash", "-n"], input=text, text=True, capture_output=True)
    return not text.endswith("\\\n") and parsed.returncode == 0 and not parsed.stderr


def commands_in(text):
    for indent, language, block in FENCE.findall(text):
        command = ""
        for line in block.splitlines(keepends=True) if language == "sh" else []:
            command += line.removeprefix(indent)
            if not command.strip() or command.lstrip().startswith("#"):
                command = ""
            elif is_whole_command(command):
                yield command
                command = ""
        if command:
            yield command


def script_for(commands):
    script = ""
    for number, command in enumerate(commands):
        wanted = re.search(r"# exit (\d+)\b[^\n]*\n\Z", command)
        script += (f"{command}status=$?; [ $status = {wanted[1] if wanted else 0} ] || "
                   f'{{ echo "command {number} exited $status"; exit 1; }}\n')
    return script


def anchors_of(page):
    headings = re.findall(r"^#+ +(.*)$", FENCE.sub("", page.read_text()), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def options_named(text):
    """Yields (command or None, option) for each option that is given to adcscope."""
    spans = re.findall(r"`([^`]+)`", FENCE.sub("", text))
    lines = [line for *_, block in FENCE.findall(text)
             for line in block.replace("\\\n", " ").splitlines()]
    commands = "|".join(command_names())
    for span in spans:
        if re.match(rf"--|({commands}) ", span):
            yield from ((None, option) for option in OPTION.findall(span))
    for line in spans + lines:
        for command, rest in re.findall(rf"adcscope ({commands})\b([^|;&]*)", line):
            yield from ((command, option) for option in OPTION.findall(rest))


class Docs(CommandTest):
    def run_commands(self, commands):
        """Returns None, or what went wrong."""
        for folder in ("fixtures", "examples", "docs"):
            shutil.copytree(ROOT / folder, self.dir / folder, copy_function=shutil.copyfile)
        subprocess.run(["chmod", "-R", "u+w", self.dir], check=True)
        (self.dir / "build").mkdir()
        (self.dir / "build" / "adcscope").symlink_to(Path(ADCSCOPE).resolve())
        (self.dir / ".page.sh").write_text(script_for(commands))
        # HOME keeps GNU parallel's files out of the real one. Debian's Python has the modules.
        env = {**os.environ, "HOME": str(self.dir),
               "PATH": f"{self.dir / 'build'}:/usr/bin:{os.environ['PATH']}"}
        done = subprocess.run(["bash", ".page.sh"], cwd=self.dir, env=env, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=300)
        output = done.stdout.decode(errors="replace")
        if done.returncode == 0 and not re.search("Sanitizer|runtime error:", output):
            return None
        failed = re.search(r"command (\d+) exited \d+\n\Z", output)
        return f"{commands[int(failed[1])] if failed else ''}{output[-2000:]}"

    def test_a_wrong_command_is_noticed(self):
        page = ("```sh\ncat >a <<END\nx\nEND\nadcscope verify \\\n  a  # exit 2\n"
                "adcscope verify a --no-such\n```\n")
        self.assertRegex(self.run_commands(list(commands_in(page))), "^adcscope verify a --no-such")
        self.assertEqual(list(options_named(page)), [("verify", "--no-such")])

    def test_no_example_writes_over_a_users_capture(self):
        """In the examples, board.*, dump.* and dumps/ stand for real captures."""
        texts = [page.read_text() for page in PAGES] + [self.run_tool("--help").out]
        texts += [self.run_tool(command, "--help").out for command in command_names()]
        writes = r"adcscope [^|\n]*(?:-o|--record) (?:board\.|dump\.|dumps/)\S*"
        self.assertEqual([line for text in texts for line in re.findall(writes, text)], [])

    def test_links(self):
        broken = []
        for page in PAGES:
            for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", page.read_text())):
                if re.match(r"[a-z]+:", link):
                    continue
                name, _, anchor = link.partition("#")
                target = page.parent / name if name else page
                if not target.exists() or (anchor and anchor not in anchors_of(target)):
                    broken.append(f"{page.name}: {link}")
        self.assertEqual(broken, [])

    def test_options_exist(self):
        known = {command: options_of(command) for command in command_names()}
        known[None] = set().union(*known.values(), FOREIGN_OPTIONS, {"--version"})
        self.assertEqual([f"{page.name}: {command or ''} {option}" for page in PAGES
                          for command, option in options_named(page.read_text())
                          if option not in known[command]], [])


def add_page_test(page):
    def test(self):
        commands = [command for command in commands_in(page.read_text())
                    if not BUILDS_THE_PROGRAM.match(command)]
        missing = [tool for tool in OPTIONAL_TOOLS if not shutil.which(tool)
                   and re.search(rf"(^|\| *){tool} ", "".join(commands), re.M)]
        if missing:
            self.skipTest(f"not installed: {', '.join(missing)}")
        problem = self.run_commands(commands)
        if problem is not None:
            self.fail(problem)

    name = re.sub(r"\W", "_", str(page.relative_to(ROOT).with_suffix("")))
    setattr(Docs, f"test_commands_of_{name}", test)


for each in PAGES:
    if "```sh\n" in each.read_text():
        add_page_test(each)
