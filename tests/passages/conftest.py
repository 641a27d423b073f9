import pytest


@pytest.fixture
def tiny_blocks(monkeypatch):
    for module in ("corpus", "joins", "seeds", "within"):
        monkeypatch.setattr(f"neardup.passages.{module}.BLOCK_WORDS", 64)
    monkeypatch.setattr("neardup.passages.stages.WORDS_A_PARTITION", 200)
    monkeypatch.setattr("neardup.passages.findings.PLACES_IN_HAND", 4)
    monkeypatch.setattr("neardup.passages.runs.PLACES_COMPARED", 4)
