import re
from pathlib import Path

from vehicle_tools.cli.key_reference import key_reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_the_key_reference_is_that_of_the_schemas():
    assert (ROOT / "docs/keys.md").read_text(encoding="utf-8") == key_reference()


def test_links_lead_somewhere_and_the_readme_leads_everywhere():
    links = {page: re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [(page.name, link) for page in PAGES for link in links[page] if not (page.parent / link).exists()] == []
    assert {ROOT / link for link in links[PAGES[0]]} >= set(PAGES[1:])
