"""Builds the manual with mdBook into the folder that is named, and checks every link in it."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).parents[1]
# The pages link to these, so the book holds them where the repository does.
HELD = ["README.md", "LICENSE-*", "assets", "docs", "configs", "examples", "instances", "results/case-study"]
# mdBook would otherwise rename each README, but not the links to it.
CONFIG = '[book]\ntitle = "Hedgerow"\n\n[build]\nuse-default-preprocessors = false\ncreate-missing = false\n'


def table_of_contents() -> str:
    """The index's headings and links, in the form that mdBook asks for."""
    lines = ["[Hedgerow](README.md)", "[The manual](docs/README.md)", ""]
    index = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    for heading, title, page in re.findall(r"^## (.+)|^- \[(.+?)\]\((.+?)\)", index, re.MULTILINE):
        lines.append(f"\n# {heading}\n" if heading else f"- [{title}](docs/{page})")
    pages = (path.relative_to(ROOT) for path in (ROOT / "docs").rglob("*.md"))
    for page in (page for page in pages if not any(f"({page})" in line for line in lines)):
        sys.exit(f"error: {page} is not in docs/README.md")
    return "\n".join([*lines, "- [The instances](instances/README.md)", "- [The coastline](assets/README.md)", ""])


def build(out: Path) -> None:
    files = subprocess.check_output(["git", "ls-files", "-z", "-co", "--exclude-standard", *HELD], cwd=ROOT, text=True)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "src")
        for file in filter(None, files.split("\0")):
            (source / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, source / file)
        (source / "SUMMARY.md").write_text(table_of_contents(), encoding="utf-8")
        Path(folder, "book.toml").write_text(CONFIG, encoding="utf-8")
        subprocess.run(["mdbook", "build", folder, "--dest-dir", out], check=True)


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.links: list[str] = []
        self.anchors: set[str] = set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.links += [value for name, value in attrs if value and (tag, name) in (("a", "href"), ("img", "src"))]
        self.anchors |= {value for name, value in attrs if value and name == "id"}


def broken_links(out: Path) -> list[str]:
    """Links to other sites are not followed."""
    pages = {path: Page(path) for path in out.rglob("*.html") if path.name not in ("print.html", "404.html")}
    broken = []
    for path, page in pages.items():
        for link in (link for link in map(urlsplit, page.links) if not link.scheme):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            lacks_anchor = link.fragment and target in pages and unquote(link.fragment) not in pages[target].anchors
            if not target.exists() or lacks_anchor:
                broken.append(f"error: {path.relative_to(out)} has a broken link to {link.geturl()}")
    return broken


def main() -> None:
    out = Path(sys.argv[1]).resolve()
    build(out)
    if broken := broken_links(out):
        sys.exit("\n".join(broken))
    print(f"The book is in {out / 'index.html'}")


if __name__ == "__main__":
    main()
