import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "examples" / "python"))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def years():
    from farmer import year

    return {"good": year(1.2), "fair": year(1.0), "bad": year(0.8)}


@pytest.fixture
def farm(years):
    import hedgerow

    return hedgerow.from_pyomo(years, first_stage=["acres"], name="farmer")
