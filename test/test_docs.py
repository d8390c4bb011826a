import re
from pathlib import Path

from vehicle_tools.cli.key_reference import key_reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]


def test_the_key_reference_is_that_of_the_schemas():
    assert (ROOT / "docs/reference/keys.md").read_text(encoding="utf-8") == key_reference()


def test_links_lead_somewhere_and_the_readme_leads_everywhere():
    links = {page: re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [(page.name, link) for page in PAGES for link in links[page] if not (page.parent / link).exists()] == []
    assert {ROOT / link for link in links[PAGES[0]]} >= set(PAGES[1:])


def anchors(page):
    """Its headings, as GitHub names them in links."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_to_headings_find_them():
    links = [(page, *link) for page in PAGES for link in re.findall(r"\]\(([^):#]*)#([^)]+)", page.read_text("utf-8"))]
    assert links
    assert [(page.name, at) for page, to, at in links if at not in anchors(page.parent / (to or page.name))] == []
