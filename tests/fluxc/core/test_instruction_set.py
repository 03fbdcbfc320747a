import pytest

from fluxc.core import _instruction_set, instruction_set
from modelspec import InputError


@pytest.fixture
def wide_processor(monkeypatch):
    monkeypatch.delenv("FLUXC_ISA", raising=False)
    monkeypatch.setattr(
        _instruction_set, "supported_instruction_sets", lambda: ("baseline", "avx2", "avx512")
    )


def test_the_fastest_set_that_was_built_is_chosen(wide_processor, monkeypatch):
    monkeypatch.setattr(_instruction_set, "_built", lambda: ["baseline", "avx2"])
    assert instruction_set() == "avx2"


def test_a_set_that_was_not_built_is_refused_with_the_remedy(wide_processor, monkeypatch):
    monkeypatch.setattr(_instruction_set, "_built", lambda: ["avx512"])
    monkeypatch.setenv("FLUXC_ISA", "baseline")
    with pytest.raises(InputError, match=r"without the instruction set baseline.*make install"):
        instruction_set()


def test_a_copy_built_for_another_processor_is_refused(wide_processor, monkeypatch):
    monkeypatch.setattr(_instruction_set, "_built", list)
    with pytest.raises(InputError, match="make install"):
        instruction_set()
