"""Every link in the manual leads somewhere, and so does every page that the code names."""

import re

import pytest

from tests.studies import ROOT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))
OTHER_PAGES = ["README.md", "tables/published/README.md", "simstudy/data/README.md"]
PAGES = MANUAL + [ROOT / name for name in OTHER_PAGES]


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors_of(page):
    """GitHub makes an anchor from a heading's words, in lower case and joined by hyphens."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {
        re.sub(r"[^\w\u0300-\u036f -]", "", text.lower()).replace(" ", "-") for text in headings
    }


def links_of(page):
    """Return the file and the anchor of each link within the project."""
    links = []
    for address in re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose_of(page)):
        if "://" not in address:
            path, _, anchor = address.partition("#")
            links.append(((page.parent / path).resolve() if path else page, anchor))
    return links


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in links_of(page):
        assert target.exists()
        if anchor:
            assert anchor in anchors_of(target), target


def test_the_contents_list_every_page():
    contents = ROOT / "docs" / "README.md"
    listed = {target for target, _ in links_of(contents)}
    assert set(MANUAL) - listed - {contents} == set()


def test_the_pages_that_the_code_names_exist():
    named = set()
    for source in (ROOT / "simstudy").rglob("*.py"):
        named.update(re.findall(r"docs/[\w/-]+\.md", source.read_text(encoding="utf-8")))
    assert named and [name for name in named if not (ROOT / name).exists()] == []
