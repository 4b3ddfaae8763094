"""The commands and options that the program's help lists."""
import functools
import re
import subprocess

from harness import ADCSCOPE


@functools.cache
def help_of(*command):
    return subprocess.run([ADCSCOPE, *command, "--help"], check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def command_names():
    listing = help_of().split("Commands:\n")[1].split("\n\n")[0]
    return re.findall(r"^  ([a-z]+) ", listing, re.M)


def options_of(command):
    return set(re.findall(r"^  (?:-., |    )(--[a-z0-9-]+)", help_of(command), re.M))
