from pathlib import Path

from cirqmix.protocols.journal import Journal


def test_a_locked_journal_uses_no_second_descriptor(tmp_path, monkeypatch):
    """On SMB, the lock would bar it."""
    path = tmp_path / "run.jsonl"
    journal = Journal(path, "kind", ("piece",))
    journal.start({"name": "job"})
    with path.open("ab") as stream:
        stream.write(b'{"piece": 1}\n{"pie')

    def refuse(*_, **__):
        raise PermissionError

    with journal.locked(), monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        assert list(journal.records()) == [{"name": "job"}, {"piece": 1}]
        journal.drop_torn_line()
        next(journal.records())
        journal.add(piece=2)
        assert list(journal.records())[1:] == [{"piece": 1}, {"piece": 2}]
    assert list(journal.records())[1:] == [{"piece": 1}, {"piece": 2}]
