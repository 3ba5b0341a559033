"""The manual's examples give what they show, and the reference names all there is."""

import re
import runpy
from pathlib import Path

import pytest
from helpers import ROOT
from shown_output import agrees

import sis_hpc
import sis_hpc.analysis
import sis_hpc.theory
from sis_hpc.methods import METHODS
from sis_hpc.study import schema
from sis_hpc.study.study import parse_study
from sis_hpc.study.tasks import plan_study

EXAMPLES = runpy.run_path(ROOT / "docs" / "run_examples.py")
PAGES = EXAMPLES["PAGES"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all pages, so that a study which several of them use is computed once."""
    path = tmp_path_factory.mktemp("examples")
    EXAMPLES["prepare"](path)
    return path


@pytest.mark.xdist_group("examples")
@pytest.mark.parametrize(
    "page", list(filter(EXAMPLES["has_examples"], PAGES)), ids=lambda page: page.name
)
def test_examples_give_the_output_that_is_shown(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    for example in EXAMPLES["run_page"](page):
        assert agrees(example.shown, example.produced), (
            f"{example.source}\ngives\n{example.produced}\nbut the page shows\n{example.shown}\n"
            f"If the change is right, run: python docs/run_examples.py {page.relative_to(ROOT)}"
        )
    for name in re.findall(r"\]\(figures/([^)]+)\)", page.read_text()):
        assert (folder / name).exists()


@pytest.mark.parametrize(
    ("shown", "produced", "expected"),
    [
        ("chi  0.2033(12)", "chi 0.20481(95)", True),
        ("chi  0.2033(12)", "chi  0.2133(12)", False),
        ("chi  0.2033(12)", "chi  0.203(95)", False),
        ("12.3(1.5)", "17.0(1.4)", True),
        ("1.20(10)e5", "1.20(10)e6", False),
        ("on about 44 of 2000", "on about\n46 of 2000", True),
        ("on about 44 of 2000", "on about 44 of 2001", False),
        ("QMF 0.04312", "QMF 0.04322", False),
        ("0.05(1)  localized", "0.05(1)  endemic", False),
        ("0.05(1)", "0.05(1)  contested", False),
        ("memory limit: 23 GiB", "memory limit: 7.7 GiB", True),
    ],
)
def test_shown_output_may_differ_only_by_chance(shown, produced, expected):
    assert agrees(shown, produced) == expected


def test_the_contacts_are_those_that_their_script_makes(tmp_path, monkeypatch):
    examples = ROOT / "docs" / "examples"
    monkeypatch.chdir(tmp_path)
    runpy.run_path(examples / "make_contacts.py", run_name="__main__")
    assert Path("contacts.csv").read_bytes() == (examples / "contacts.csv").read_bytes()


@pages_with("toml")
def test_study_examples_are_valid(page):
    for block in blocks(page, "toml"):
        assert plan_study(parse_study(block, Path("example.toml"))).tasks


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[^)]*\)", page.read_text())
    assert not [link for link in links if not (page.parent / link).exists()]


def test_every_key_flag_and_function_is_documented():
    sections = (
        schema.TOP,
        schema.DYNAMICS,
        schema.REFINE,
        schema.SEARCH,
        *schema.NETWORKS.values(),
        *schema.METHODS.values(),
    )
    for page, names in (
        ("study-file.md", [key for keys in sections for key in keys]),
        ("analysis.md", [flag.name for method in METHODS.values() for flag in method.flags]),
        ("python.md", sis_hpc.__all__),
        ("theory.md", sis_hpc.theory.__all__),
    ):
        text = (ROOT / "docs" / page).read_text()
        assert not [name for name in names if not re.search(rf"`{name}[`(]", text)], page


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", (ROOT / "docs" / "api.rst").read_text(), re.M)
    assert set(listed) == {*sis_hpc.__all__, *sis_hpc.analysis.__all__, *sis_hpc.theory.__all__}
