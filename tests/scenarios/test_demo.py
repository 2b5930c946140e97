from collections import Counter

from tests.support.command import bookentry, rows


def test_the_demo_settles_a_week_with_queues_gridlocks_and_fails(tmp_path):
    said = bookentry("demo", cwd=tmp_path)
    out = tmp_path / "bookentry-demo"
    results = rows(out / "instructions.csv")
    statuses = Counter(row["status"] for row in results)
    assert len(results) == len(rows(out / "scenario" / "instructions.csv")) > 5000
    assert 0.9 < statuses["settled"] / len(results) < 0.99
    assert all(statuses[status] for status in ("rejected", "lapsed", "cancelled"))
    assert {"settled from the queue", "settled in the final cycle"} <= {row["reason"] for row in results}
    assert all(row["result"] == "done" for row in rows(out / "commands.csv"))
    assert "The books verify" in said
    assert "<svg" in (out / "report.html").read_text()
