import hashlib

from desk.desk import Desk


def test_a_file_that_was_begun_early_is_stored_like_any_other(settle, tmp_path, monkeypatch):
    monkeypatch.setattr("desk.intake.head_start._WORTH_IT", range(70, 1000))
    header = "fund,date,account,opening_balance\n"
    texts = {
        "a.csv": f"{header}000101,2026-02-27,bank,1\n",
        "b.csv": f"{header}000102,2026-02-27,bank,2\n000102,2026-02-27,600000.SH,100\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    stored = settle("ingest", *texts, "--format=json").rows
    with Desk.open() as desk:
        for row, text in zip(stored, texts.values(), strict=True):
            assert desk.store.original(row["position"]) == text.encode()
            digest = hashlib.sha256(text.encode()).hexdigest()
            assert desk.store.delivery(row["position"]).sha256 == digest
