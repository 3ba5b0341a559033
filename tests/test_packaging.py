"""All that states the version, the authors or the papers agrees."""

import re
import tomllib

import yaml
from helpers import ROOT

import sis_hpc

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CITATION = yaml.safe_load((ROOT / "CITATION.cff").read_text())
CITING = (ROOT / "CITATION.md").read_text()


def test_the_citation_and_the_changelog_are_of_this_version():
    latest_changes = re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(), re.M)[1]
    assert CITATION["version"] == latest_changes == sis_hpc.__version__
    assert f"version {sis_hpc.__version__}." in CITING


def test_the_citation_and_the_licence_describe_the_package():
    assert (CITATION["title"], CITATION["abstract"]) == (PROJECT["name"], PROJECT["description"])
    for field in ("authors", "license", "keywords"):
        assert CITATION[field] == PROJECT[field]
    assert PROJECT["authors"][0]["name"] in (ROOT / "LICENSE").read_text()


def as_cited(paper):
    name_parts = ("given-names", "name-particle", "family-names")
    *others, last = (
        " ".join(author[part] for part in name_parts if part in author)
        for author in paper["authors"]
    )
    authors = f"{', '.join(others)} and {last}" if others else last
    return f"{authors}, {paper['journal']} {paper['volume']}, {paper['start']} ({paper['year']})"


def test_both_citation_files_name_the_same_papers():
    in_the_table = re.findall(r"\| ([^|]+\(\d{4}\)) \|$", CITING, re.M)
    assert in_the_table == [as_cited(paper) for paper in CITATION["references"]]
