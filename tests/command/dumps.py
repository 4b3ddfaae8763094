"""A healthy dump for tests of the command line, and ways to judge it rightly and wrongly."""
import copy
import json
import shutil

import jsonschema

from harness import ROOT, CommandTest

GOOD = ROOT / "fixtures" / "hd49338-good.sr"
CLAMP = 128  # what GOOD was modelled with
WRONG_CLAMP = 160
SCHEMA = json.loads((ROOT / "docs" / "report.schema.json").read_text())


def closed(schema):
    """The schema, refusing fields that it does not describe. The published one allows them."""
    schema = copy.deepcopy(schema)
    for part in [schema, *schema["$defs"].values(), *schema["properties"].values()]:
        if "properties" in part:
            part["additionalProperties"] = False
    return schema


VALIDATOR = jsonschema.Draft202012Validator(closed(SCHEMA))


class DumpTest(CommandTest):
    def dump(self, name="a.sr", setup=None):
        """Copies the healthy dump, with `setup` as its own setup file."""
        path = self.dir / name
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(GOOD, path)
        if setup is not None:
            self.write(f"{name}.ini", setup)
        return name

    def bad_dump(self, name="bad.sr", more=""):
        """clamp-level and preblank-code fail."""
        return self.dump(name, f"clamp = {WRONG_CLAMP}\n{more}")

    def write(self, name, content):
        (self.dir / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def document(self, *args, command="verify", **options):
        """The whole JSON report, validated."""
        document = json.loads(self.run_tool(command, *args, "--json", "-", **options).out)
        VALIDATOR.validate(document)
        return document

    def assert_refused(self, *args, saying, **options):
        self.assertRegex(self.run_tool(*args, expect=2, **options).err, saying)
