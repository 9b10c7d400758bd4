"""The docs' links lead somewhere, and their tables of pages and of hooks are complete."""

import ast
import re

from tests.support.site import ROOT

README, DOCS = ROOT / "README.md", sorted((ROOT / "docs").glob("*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_every_link_and_anchor_exists():
    broken = []
    for page in (README, *DOCS):
        for name, anchor in links(page):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    table = README.read_text().partition("## Documentation")[2]
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in table] == []


def hooks_in(path):
    """Lists that start empty, whatever is filled from outside, and modules found by name."""
    source = path.read_text()
    tree = ast.parse(source)
    yield from re.findall(r"^([A-Z_]+)(?::.*)? = \[\]$", source, flags=re.MULTILINE)
    yield from re.findall(r'(?:modules_named|autodiscover_modules)\("(\w+)"\)', source)
    filled = re.findall(r"\b([A-Z_]{2,})(?:\.(?:append|extend|update|add)\(|\[.+\] = )", source)
    imported = {each.name for each in ast.walk(tree) if isinstance(each, ast.alias)}
    yield from imported.intersection(filled)


def test_the_architecture_lists_every_hook():
    section = (ROOT / "docs/architecture.md").read_text().split("## Hooks\n")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)`", section, flags=re.MULTILINE)
    found = {name for path in (ROOT / "apps").rglob("*.py") for name in hooks_in(path)}
    assert sorted(listed) == sorted(found)
