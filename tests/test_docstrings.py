"""Every public function and class documents its parameters and result, and its example runs."""

import doctest
import inspect
import re

import pytest

import sis_hpc
import sis_hpc.analysis
import sis_hpc.theory


def public_objects():
    for module in (sis_hpc, sis_hpc.analysis, sis_hpc.theory):
        for name in module.__all__:
            yield name, getattr(module, name)


def public_methods():
    for owner in (sis_hpc.Results, sis_hpc.analysis.Curve):
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_") and not (method.__doc__ or "").startswith("Internal"):
                yield f"{owner.__name__}.{name}", method


PUBLIC = dict([*public_objects(), *public_methods()])


@pytest.mark.parametrize("name", PUBLIC)
def test_it_is_documented_with_an_example_that_runs(name, tmp_path, monkeypatch):
    documented = PUBLIC[name]
    text = inspect.getdoc(documented) or ""
    if inspect.isfunction(documented):
        signature = inspect.signature(documented)
        assert "Returns\n" in text or signature.return_annotation is None
    if not (inspect.isclass(documented) and issubclass(documented, Exception)):
        parameters = inspect.signature(documented).parameters.keys() - {"self"}
        assert not [each for each in parameters if not re.search(rf"\b{each}\b", text)]
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        text, dict(vars(inspect.getmodule(documented))), name, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed
