"""A scenario folder becomes ordered operator commands, or is refused with file, row and column."""

from datetime import date, datetime

import pytest
from openpyxl import Workbook

from bookentry_cli.scenario import Step, read_scenario
from bookentry_contracts.commands import AdmitParticipant, FundCash, LoadHolding, RegisterSecurity
from bookentry_formats.tables import Conventions, TableError

ISIN, ACCOUNT = "GR0199001547", "100800010160"
BOND = f"{ISIN},Bond,0999,fixed,2024-06-15,2034-06-15,3.455"
TABLES = {
    "participants.csv": "code,name,cash,role,sftr,lei\n0999,State,0.00,issuer,,\n0001,Bank,50.00,,Y,\n",
    "securities.csv": f"isin,name,issuer,kind,issue_date,maturity,rate\n{BOND}\n",
    "holdings.csv": f"account,isin,nominal\n{ACCOUNT},{ISIN},2000\n",
    "instructions.csv": (
        "at,sender,nominal,value_date,end_date,priority\n"
        "2026-03-11 09:00:00,1,abc,2026-13-45,,\n"
        "\n"
        "2026-03-10 09:00:00,1,1000,2026-03-12,2026-03-17,2\n"
        "2026-03-10 09:00:00,999,,,,\n"
    ),
    "commands.csv": "at,command,participant,amount\n2026-03-10 09:00:00,Fund cash,1,5\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_the_setup_is_in_the_order_that_the_depository_needs(folder):
    dates = {"issue_date": "2024-06-15", "maturity": "2034-06-15"}
    assert read_scenario(folder).setup == [
        AdmitParticipant(code="0999", name="State", role="issuer"),
        AdmitParticipant(code="0001", name="Bank", sftr=True),
        FundCash(participant="0001", amount="50.00"),
        RegisterSecurity(isin=ISIN, name="Bond", issuer="0999", kind="fixed", rate="3.455", **dates),
        LoadHolding(account=ACCOUNT, isin=ISIN, nominal="2000.00"),
    ]


def test_steps_go_by_time_then_commands_first_then_by_row(folder):
    def submit(**instruction):
        return {"command": "submit", "instruction": instruction}

    first, second = datetime(2026, 3, 10, 9), datetime(2026, 3, 11, 9)
    repo = submit(sender="0001", nominal="1000.00", value_date="2026-03-12", end_date="2026-03-17")
    assert read_scenario(folder).steps == [
        Step(first, "commands.csv", 2, 0, {"command": "fund_cash", "participant": "0001", "amount": "5.00"}),
        Step(first, "instructions.csv", 4, 1, repo | {"priority": 2}),
        Step(first, "instructions.csv", 5, 2, submit(sender="0999")),
        Step(second, "instructions.csv", 2, 0, submit(sender="0001", nominal="abc", value_date="2026-13-45")),
    ]


@pytest.mark.parametrize(
    ("removed", "days"),
    [
        ([], (date(2026, 3, 10), date(2026, 3, 17))),
        (["instructions"], (date(2026, 3, 10), date(2026, 3, 10))),
        (["instructions", "commands", "holdings"], (None, None)),
    ],
)
def test_the_first_and_last_day(folder, removed, days):
    for name in removed:
        (folder / f"{name}.csv").unlink()
    scenario = read_scenario(folder)
    assert (scenario.first_day, scenario.last_day) == days


def test_each_table_may_have_its_own_format_and_other_files_are_ignored(folder):
    clean = read_scenario(folder)
    (folder / "holdings.csv").unlink()
    (folder / "Holdings.JSONL").write_text(f'{{"account": {ACCOUNT}, "isin": "{ISIN}", "nominal": "2.000"}}')
    (folder / "securities.csv").unlink()
    book = Workbook()
    book.active.append(["ISIN", "Name", "Issuer", "Kind", "Issue date", "Maturity", "Rate"])
    book.active.append([ISIN, "Bond", 999, "Fixed", date(2024, 6, 15), date(2034, 6, 15), 3.455])
    book.save(folder / "securities.xlsx")
    (folder / "notes.csv").write_text("anything")
    assert read_scenario(folder, Conventions(decimal_mark=",")) == clean


@pytest.mark.parametrize(
    ("table", "old", "new", "line", "column", "fault"),
    [
        ("participants", "0001", "0999", 3, "code", "is already taken"),
        ("participants", "0001", "1999", 3, "code", "shares its last three digits with 0999"),
        ("participants", "0001", "5001", 3, "code", "is reserved"),
        ("participants", "0001", "9888", 3, "code", "is reserved"),
        ("participants", "50.00", "-50", 3, "cash", "'-50' is not .* 2 decimals"),
        ("participants", "Bank", "", 3, "name", "a value is needed"),
        ("participants", "issuer", "king", 2, "role", "'king' is not 'participant'"),
        ("participants", "Y,", "Y,5493001KJTIIGC8Y1R13", 3, "lei", "check digits"),
        ("securities", ISIN, "GR0199001548", 2, "isin", "last digit should be 7"),
        ("securities", BOND, f"{BOND}\n{BOND}", 3, "isin", "is already registered"),
        ("securities", "0999", "0998", 2, "issuer", "not a participant"),
        ("securities", "2034", "2023", 2, "maturity", "not after the issue date"),
        ("securities", "3.455", "", 2, "rate", "needs one"),
        ("holdings", ACCOUNT, "100800010161", 2, "account", "check digits should be 60"),
        ("holdings", ACCOUNT, "100800070178", 2, "account", "belongs to 0007"),
        ("holdings", ISIN, "GR0199002552", 2, "isin", "not a registered security"),
        ("holdings", "2000", "2500", 2, "nominal", "multiple of the lot"),
        ("holdings", "2000", f"2000\n{ACCOUNT},{ISIN},0", 3, "isin", "is already in row 2"),
        ("instructions", "2026-03-11 09:00:00", "", 2, "at", "a value is needed"),
        ("instructions", "2026-03-11 09:00:00", "soon", 2, "at", "'soon' is not an Athens time"),
        ("instructions", "2026-13-45", "03/04/2026", 2, "value_date", "--date-order"),
        ("instructions", "priority", "prioriti", 1, "prioriti", "did you mean priority"),
        ("commands", "Fund cash", "advance_clock", 2, "command", "use one of admit_participant"),
        ("commands", "Fund cash", "run_cycle", 2, "participant", "does not belong"),
        ("commands", ",5", ",", 2, "amount", "a value is needed"),
        ("commands", "Fund cash,1,5", "settle,,", 2, None, "name either a transaction"),
    ],
)
def test_a_fault_is_named_by_file_row_and_column(folder, table, old, new, line, column, fault):
    file = folder / f"{table}.csv"
    file.write_text(TABLES[file.name].replace(old, new))
    with pytest.raises(TableError, match=fault) as refusal:
        read_scenario(folder)
    assert (refusal.value.file, refusal.value.line, refusal.value.column) == (file, line, column)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("securities.csv", "bonds.csv", "securities.csv: the file is missing"),
        ("commands.csv", "holdings.jsonl", "holdings.jsonl is the same table"),
        ("holdings.csv", "holdings.xls", "holdings.xls: save this table as holdings.csv"),
    ],
)
def test_a_missing_doubled_or_misnamed_table(folder, old, new, fault):
    (folder / old).rename(folder / new)
    with pytest.raises(TableError, match=fault):
        read_scenario(folder)


def test_a_missing_folder(tmp_path):
    with pytest.raises(TableError, match="nowhere: the scenario folder cannot be read"):
        read_scenario(tmp_path / "nowhere")
