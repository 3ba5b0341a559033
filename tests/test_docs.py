"""The examples in the README and docs/ run, and the reference names all there is."""

import re
from pathlib import Path

import pytest
from helpers import ROOT

import sis_hpc
from sis_hpc.methods import METHODS
from sis_hpc.study import schema
from sis_hpc.study.study import parse_study
from sis_hpc.study.tasks import plan_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("python")
def test_python_examples_run(page, work, monkeypatch, capsys):
    monkeypatch.chdir(work.path)
    if "out.h5" in "".join(blocks(page, "python")):
        work.run(
            f"run {ROOT}/jobs/demo.toml -o out.h5 --set method.t_average=200 --set "
            "method.t_relax=20"
        )
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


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
