import pytest


@pytest.fixture
def audited(tmp_path, capsys):
    """Writes messages to a bag, and gives the JSON result of its audit."""
    # Imported here, so that a missing rosbags skips these tests and not the whole folder.
    from test.files.bags.writing import write_bag

    from .runs import audit

    def run(messages, *words, form='mcap'):
        bag = write_bag(tmp_path / f'run{len(list(tmp_path.iterdir()))}', messages, form)
        return audit(capsys, bag, *words)

    return run
