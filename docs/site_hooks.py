"""MkDocs hooks that make a site of pages which are written to be read in the repository.

The README becomes the home page, and the names in docs/api.md become the reference. Whatever a
page links to outside docs/ is added under repository/, so that the same links work in both places.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
README = ROOT / "README.md"
API_PAGE = DOCS / "api.md"

# Code is matched too, so that what looks like a link inside it is passed over.
_CODE_OR_LINK = re.compile(r"^```.*?^```|`[^`\n]*`|\]\((?!\w+:)(?P<path>[^)#\s]+)", re.M | re.S)
_FIRST_CELL = re.compile(r"^\| `[^|]*", re.M)
_NAME = re.compile(r"`(\w+)`")
_DOWNLOADS = {".ipynb", ".pdf", ".png", ".svg"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Adds the home page, the reference, and every file that a link leads to."""
    waiting = [README, ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
    added = set()
    while waiting:
        source = waiting.pop()
        if source in added:
            continue
        added.add(source)
        content: str | bytes
        if source.suffix in _DOWNLOADS:
            content = source.read_bytes()
        else:
            content = _with_site_links(_markdown(source), source, waiting.append)
        if replaced := files.get_file_from_path(_site_path(source)):
            files.remove(replaced)
        # Only the manual's own pages must be in the navigation.
        level = InclusionLevel.INCLUDED if DOCS in source.parents else InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, _site_path(source), content=content, inclusion=level))
    files.append(File.generated(config, "reference.md", content=_reference()))
    return files


def _site_path(source: Path) -> str:
    if source == README:
        return "index.md"
    if DOCS in source.parents:
        return source.relative_to(DOCS).as_posix()
    path = f"repository/{source.relative_to(ROOT).as_posix()}".replace("/.", "/")
    if source.is_dir():
        return f"{path}/contents.md"
    return path if source.suffix in {".md", *_DOWNLOADS} else f"{path}.md"


def _markdown(source: Path) -> str:
    """A page as it is, a folder as a list, and any other file as a block of code."""
    title = f"# `{source.relative_to(ROOT).as_posix()}`\n\n"
    if source.is_dir():
        names = sorted(path.name for path in source.iterdir() if path.name[0] not in "._")
        return title + "".join(f"- [`{name}`]({name})\n" for name in names)
    text = source.read_text("utf-8")
    if source == API_PAGE:
        link = r"[`\1`][cirq_lessnoisy.\1]"
        return _FIRST_CELL.sub(lambda cell: _NAME.sub(link, cell[0]), text)
    if source.suffix == ".md":
        return text
    return f"{title}```{'python' if source.suffix == '.py' else 'text'}\n{text.rstrip()}\n```\n"


def _with_site_links(markdown: str, source: Path, include: Callable[[Path], None]) -> str:
    """Points each relative link at its target's place in the site, and includes the target."""
    folder = source if source.is_dir() else source.parent

    def moved(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        target = (folder / match["path"]).resolve()
        if not target.exists() or ROOT not in target.parents:
            raise PluginError(f"{source} links to {match['path']}, which is not in the repository.")
        include(target)
        path = os.path.relpath(_site_path(target), Path(_site_path(source)).parent)
        return f"]({Path(path).as_posix()}"

    return _CODE_OR_LINK.sub(moved, markdown)


def _reference() -> str:
    """The docstring of each name in the API page's tables, under that page's headings."""
    parts = ["# API reference", "These are the docstrings of the [public names](api.md)."]
    for section in API_PAGE.read_text("utf-8").split("\n## ")[1:]:
        if names := _NAME.findall("".join(_FIRST_CELL.findall(section))):
            parts.append(f"## {section.splitlines()[0]}")
            parts += [f"::: cirq_lessnoisy.{name}" for name in names]
    return "\n\n".join(parts)
