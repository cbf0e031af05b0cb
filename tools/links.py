"""Finds the links in pages of HTML or Markdown that lead to no file, or to no anchor in it."""

import functools
import re
from pathlib import Path
from urllib.parse import unquote


def prose_of(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


@functools.cache
def anchors_in(page: Path) -> set[str]:
    if page.suffix == ".md":
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose_of(page), re.M)}
    return set(re.findall(r'\b(?:id|name)="([^"]*)"', page.read_text(encoding="utf-8")))


def links_in(page: Path) -> list[str]:
    if page.suffix == ".md":
        return re.findall(r"\]\(([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose_of(page)))
    return re.findall(r'\b(?:href|src)="([^"]*)"', page.read_text(encoding="utf-8"))


def broken_in(pages: list[Path]) -> list[str]:
    """Links to other sites are not followed."""
    broken = []
    for page in pages:
        for link in sorted({each for each in links_in(page) if not re.match(r"[a-z]+:", each)}):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors_in(target)):
                broken.append(f"{page.name}: {link}")
    return broken
