"""A limit state in a Python file that imports the files beside it."""

import importlib
import sys

import cloudpickle
import pytest
from helpers import normal

import workbench as wb

SOURCES = {
    "at the top": "import section\ndef g(U): return section.CAPACITY - U",
    "in the function": "def g(U):\n    from section import CAPACITY\n    return CAPACITY - U",
    "a folder": "from parts.web import CAPACITY\ndef g(U): return CAPACITY - U",
}


def model(folder, source, capacity):
    (folder / "parts").mkdir(parents=True)
    (folder / "parts" / "web.py").write_text("from section import CAPACITY")
    (folder / "section.py").write_text(
        f"import threading\nLOCK = threading.Lock()  # cannot be pickled\nCAPACITY = {capacity}"
    )
    (folder / "margin.py").write_text(source)
    g = {"plugin": "python", "file": str(folder / "margin.py"), "function": "g", "cheap": False}
    return wb.Model(g, {"U": normal()})


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_each_model_gets_its_own_neighbours(tmp_path, source):
    path = list(sys.path)
    models = {beta: model(tmp_path / str(beta), source, beta) for beta in (2, 3)}
    for _ in range(2):  # before the first call, and after it
        for beta, one in models.items():
            as_on_a_worker = cloudpickle.loads(cloudpickle.dumps(one.limit_state))
            assert as_on_a_worker.evaluate({"U": 0.0}) == beta
            assert wb.solve(one).beta == pytest.approx(beta)
    assert sys.path == path
    assert not {"section", "parts", "parts.web"} & sys.modules.keys()


def test_on_workers(tmp_path):
    with wb.running_executor(wb.Registry(), {"workers": 2}) as options:
        for beta, source in enumerate(SOURCES.values(), 1):
            one = model(tmp_path / str(beta), source, beta)
            assert wb.solve(one, **options).beta == pytest.approx(beta)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_a_module_that_the_script_has_imported(tmp_path, monkeypatch, source):
    model(tmp_path / "near", source, 2)
    monkeypatch.syspath_prepend(tmp_path / "near")
    importlib.import_module("section").CAPACITY = 2.5
    try:
        assert wb.solve(model(tmp_path / "far", source, 3)).beta == pytest.approx(3)
        g = {"plugin": "python", "file": str(tmp_path / "near" / "margin.py"), "function": "g"}
        assert wb.solve(wb.Model(g, {"U": normal()})).beta == pytest.approx(2.5)
    finally:
        del sys.modules["section"]


def test_a_built_in_module_is_no_neighbour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delitem(sys.modules, "errno")
    model(tmp_path, "import errno\ndef g(U): return 3 - U", 3)
    assert "errno" in sys.modules


def test_a_module_that_is_nowhere(tmp_path):
    with pytest.raises(wb.InputError, match="No module named 'sektion'"):
        model(tmp_path, "import sektion", 3)
