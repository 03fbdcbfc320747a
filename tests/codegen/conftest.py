import pytest


@pytest.fixture(scope="module", autouse=True)
def generated_code():
    """These tests are of generated code. test_backends.py holds the interpreter against it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLUXC_BACKEND", "compiled")
        yield
