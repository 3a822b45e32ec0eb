import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """Receipts and unsaved edits stay out of the real user's state folder, also in child processes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TABBRIDGE_STATE", str(tmp_path_factory.mktemp("state")))
        yield
