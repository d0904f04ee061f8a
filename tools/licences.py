"""Prints the licences of all that the command and the wheel hold. `LICENSE-THIRD-PARTY` is its output."""

from __future__ import annotations

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|unlicense", re.IGNORECASE)
RULE = "=" * 79

# By crate, the foreign code and data that it builds in: a name, and its licence's file within the crate.
BUNDLED = {
    "highs-sys": [
        ("HiGHS", "HiGHS/LICENSE.txt"),
        ("pdqsort, in HiGHS", "HiGHS/extern/pdqsort/license.txt"),
        ("zstr, in HiGHS", "HiGHS/extern/zstr/LICENSE"),
    ],
    "libmimalloc-sys": [("mimalloc", "c_src/mimalloc/v3/LICENSE")],
    "dejavu": [("The DejaVu fonts", "assets/dejavu-fonts-ttf-2.37/LICENSE")],
}

INTRODUCTION = """\
Hedgerow's command and Python package hold the following work of others. tools/licences.py writes this list.

HiGHS's file highs/pdlp/cupdlp/cupdlp_cs.c is derived from CSparse, copyright Timothy A. Davis, which is under the GNU
Lesser General Public License, version 2.1 or later. That licence is the last one below. Hedgerow never calls this code,
but it is linked in. Its source is in the crate highs-sys, and building Hedgerow from source links it anew, with any
changes that you have made.

The coastlines on maps are from Natural Earth, and are in the public domain."""


def linked_crates() -> list[dict[str, Any]]:
    """Those of the command with MPI and of the Python package, without what only builds or tests them."""
    cargo = ["cargo", "--quiet"]
    tree = ["tree", "--locked", "--workspace", "--all-features", "--edges=normal,no-proc-macro", "--prefix=none"]
    platform = "x86_64-unknown-linux-gnu"
    lines = subprocess.check_output([*cargo, *tree, f"--target={platform}"], cwd=ROOT, text=True).splitlines()
    linked = {tuple(line.split()[:2]) for line in lines}
    metadata = ["metadata", "--locked", "--all-features", "--format-version=1", f"--filter-platform={platform}"]
    crates = json.loads(subprocess.check_output([*cargo, *metadata], cwd=ROOT))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in linked]


def notices(crate: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each name with a text that applies to it."""
    folder, name = Path(crate["manifest_path"]).parent, f"{crate['name']} {crate['version']} ({crate['license']})"
    files = sorted(path for path in folder.iterdir() if path.is_file() and LICENCE_FILE.match(path.name))
    # Where a crate leaves the choice, it is taken under the MIT licence, whose text is short.
    chosen = [path for path in files if "MIT" in path.name.upper() and " AND " not in crate["license"]]
    for path in chosen or files:
        yield name, path.read_text(encoding="utf-8")
    if not files:
        yield name, "These crates come with no licence file. Each is under the licence that its manifest names."
    for part, file in BUNDLED.get(crate["name"], []):
        yield part, (folder / file).read_text(encoding="utf-8")


def main() -> None:
    # Texts that differ only in their layout are printed once.
    by_words: dict[str, tuple[list[str], str]] = {}
    for crate in sorted(linked_crates(), key=lambda crate: (crate["name"], crate["version"])):
        for name, text in notices(crate):
            by_words.setdefault(" ".join(text.split()), ([], text))[0].append(name)
    lesser = (ROOT / "tools" / "LGPL-2.1.txt").read_text(encoding="utf-8")
    print(INTRODUCTION)
    for names, text in [*by_words.values(), (["CSparse, in HiGHS"], lesser)]:
        print("", RULE, *names, RULE, "", *(line.rstrip() for line in text.strip("\n").splitlines()), sep="\n")


if __name__ == "__main__":
    main()
