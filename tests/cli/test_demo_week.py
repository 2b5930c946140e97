"""The demo week is repeatable, well formed, and plays out as designed on a naive model of settlement."""

import csv
import re
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal

import pytest
from stdnum import isin

from bookentry_cli.demo import write_week

DAYS = ["2026-03-27", "2026-03-30", "2026-03-31", "2026-04-01", "2026-04-02"]


def read(folder):
    return {path.stem: list(csv.DictReader(path.read_text().splitlines())) for path in folder.iterdir()}


@pytest.fixture(scope="module", params=[2026, 7])
def week(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    write_week(folder, request.param)
    return read(folder)


def test_the_seed_alone_decides_the_files(tmp_path):
    assert write_week(tmp_path / "first") == date(2026, 4, 2)
    write_week(tmp_path / "again")
    write_week(tmp_path / "other", seed=1)
    assert read(tmp_path / "first") == read(tmp_path / "again") != read(tmp_path / "other")


def test_twenty_banks_of_very_different_size(week):
    roles = Counter(row["role"] for row in week["participants"])
    assert roles == {"participant": 20, "issuer": 1, "central_bank": 1}
    cash = [Decimal(row["cash"]) for row in week["participants"] if row["role"] == "participant"]
    assert max(cash) > 30 * min(cash)


def test_securities_are_priced_and_pay_nothing_during_the_week(week):
    assert len(week["securities"]) == 11
    for row in week["securities"]:
        assert isin.is_valid(row["isin"])
        assert 90 < Decimal(row["price"]) < 115
        assert not "03-27" <= row["maturity"][5:] <= "04-02"


def test_rows_are_in_order_and_inside_the_week(week):
    rows = week["instructions"]
    for table in (rows, week["commands"]):
        assert [row["at"] for row in table] == sorted(row["at"] for row in table)
        assert sorted({row["at"][:10] for row in table}) == DAYS
    assert all("08:00:00" < row["at"][11:] <= "15:30:00" for row in rows)
    assert all(row["trade_date"] <= row["at"][:10] for row in rows)
    assert max(row["value_date"] for row in rows) == DAYS[-1]
    assert len({(row["sender"], row["number"]) for row in rows}) == len(rows)
    assert all(re.fullmatch(r"(\d+\.\d\d)?", row[column]) for row in rows for column in ("nominal", "amount"))


def test_every_kind_of_business_appears(week):
    assert {row["code"] for row in week["instructions"]} == {"10", "21", "22", "81", "90"}
    assert {row["command"] for row in week["commands"]} == {"run_cycle", "fund_cash", "withdraw_cash"}
    assert sum(bool(row["value_time"]) for row in week["instructions"]) > 100


def test_nearly_everything_settles_and_each_way_of_not_settling_occurs(week):
    outcomes = Depository(week).play()
    settled = sum(outcomes[way] for way in ("gross", "retry", "opening_cycle", "cycle", "final_cycle"))
    trades = settled + outcomes["failed"] + outcomes["cancelled"] + outcomes["unmatched"] // 2
    assert 3700 < trades < 4300
    assert 0.95 < settled / trades < 0.98
    assert outcomes["retry"] > 150
    assert outcomes["opening_cycle"] > 500
    assert outcomes["cycle"] > 60
    assert outcomes["final_cycle"] > 10
    assert 40 < outcomes["short of securities"] < 70
    assert 5 < outcomes["short of cash"] <= 20
    assert 10 < outcomes["rejected"] < 30
    assert outcomes["cancelled"] > 10


class Depository:
    """Just enough of the rulebook to count outcomes. A transaction is its due time and its postings."""

    def __init__(self, week):
        self.week = week
        self.balances = defaultdict(Decimal)
        self.balances.update({(r["account"], r["isin"]): Decimal(r["nominal"]) for r in week["holdings"]})
        self.balances.update({(r["code"], "EUR"): Decimal(r["cash"]) for r in week["participants"]})
        self.codes = {row["code"] for row in week["participants"]}
        self.cancelled = {(r["sender"], r["original_number"]) for r in week["instructions"]}
        self.outcomes = Counter()
        self.pending = []

    def play(self):
        events = [(row["at"], self.command, row) for row in self.week["commands"]]
        ahead = defaultdict(list)
        for matched_at, row, postings in self.transactions():
            if matched_at[:10] < row["value_date"]:
                ahead[row["value_date"]].append(postings)
            else:
                due = max(matched_at, f"{row['value_date']} {row['value_time']}")
                events.append((due, self.arrive, postings))
        events += [(f"{day} 08:00:00", self.open, ahead[day]) for day in DAYS]
        events += [(f"{day} 16:45:00", self.finish, "final_cycle") for day in DAYS]
        for _, handle, subject in sorted(events, key=lambda event: event[0]):
            handle(subject)
            assert min(self.balances.values()) >= 0
        return self.outcomes

    def is_valid(self, row):
        return (
            isin.is_valid(row["isin"])
            and int(row["account"][-2:]) == (int(row["account"][:-2]) % 97 or 97)
            and Decimal(row["nominal"]) % 1000 == 0
            and row["value_date"] >= row["at"][:10]
            and row["counterparty"] in {"", *self.codes}
            and int(row["number"]) < 90_000
        )

    def transactions(self):
        halves = defaultdict(list)
        for row in self.week["instructions"]:
            if row["code"] == "90":
                continue
            held, nominal = (row["account"], row["isin"]), Decimal(row["nominal"])
            if not self.is_valid(row):
                self.outcomes["rejected"] += 1
            elif row["code"] == "22":
                yield row["at"], row, {held: -nominal, (row["credit_account"], row["isin"]): nominal}
            elif row["code"] == "81":
                yield row["at"], row, {held: nominal, (row["sender"], "EUR"): -Decimal(row["amount"])}
            else:
                yield from self.match(row, halves)
        self.outcomes["unmatched"] = sum(map(len, halves.values()))

    def match(self, row, halves):
        def amount(half):
            return Decimal(half["amount"] or 0)

        terms = (row["code"], row["value_date"], row["isin"], row["nominal"])
        candidates = halves[terms, row["counterparty"], row["sender"], row["side"] != "V"]
        other = next((half for half in candidates if abs(amount(half) - amount(row)) <= 3), None)
        if other is None:
            halves[terms, row["sender"], row["counterparty"], row["side"] == "V"].append(row)
            return
        candidates.remove(other)
        if {(half["sender"], half["number"]) for half in (row, other)} <= self.cancelled:
            self.outcomes["cancelled"] += 1
            return
        postings = {}
        for half in (row, other):
            sign = 1 if half["side"] == "A" else -1
            postings[half["account"], half["isin"]] = sign * Decimal(half["nominal"])
            postings[half["sender"], "EUR"] = -sign * min(amount(row), amount(other))
        yield row["at"], row, postings

    def short(self, batch):
        net = defaultdict(Decimal)
        for postings in batch:
            for key, change in postings.items():
                net[key] += change
        return {key for key, change in net.items() if self.balances[key] + change < 0}

    def post(self, batch, way):
        for postings in batch:
            for key, change in postings.items():
                self.balances[key] += change
            self.outcomes[way] += 1
        self.pending = [postings for postings in self.pending if all(postings is not p for p in batch)]

    def retry(self):
        while ready := next((postings for postings in self.pending if not self.short([postings])), None):
            self.post([ready], "retry")

    def arrive(self, postings):
        if self.short([postings]):
            self.pending.append(postings)
        else:
            self.post([postings], "gross")
            self.retry()

    def cycle(self, way):
        batch = list(self.pending)
        while short := self.short(batch):
            securities = {key for key in short if key[1] != "EUR"}
            assert securities or way == "final_cycle", "a shortage of cash would spoil this cycle"
            batch.remove(
                next(p for p in reversed(batch) if any(p.get(k, 0) < 0 for k in securities or short))
            )
            if way == "final_cycle":
                self.outcomes["short of securities" if securities else "short of cash"] += 1
        self.post(batch, way)

    def open(self, due):
        self.pending = due
        self.cycle("opening_cycle")

    def finish(self, way):
        self.cycle(way)
        self.outcomes["failed"] += len(self.pending)
        self.pending = []

    def command(self, row):
        if row["command"] == "run_cycle":
            self.cycle("cycle")
        else:
            sign = 1 if row["command"] == "fund_cash" else -1
            self.balances[row["participant"], "EUR"] += sign * Decimal(row["amount"])
        self.retry()
