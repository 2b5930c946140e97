"""The equities market's services in one process, on real stores. See `depository`."""

from decimal import Decimal

from bookentry_equities.app import Equities
from bookentry_registry.app import Registry
from stdnum import iban as ibans
from stdnum import isin as isins

from bookentry_contracts import streams
from bookentry_runtime.outbox import stored_lines
from bookentry_runtime.wire import read_event
from tests.support.depository import KINDS, Depository

P, Q, R = "0101", "0102", "0205"
CCP, BANK, AGENT, PROVIDER = "0901", "0902", "0903", "0904"
HERE, ABROAD = "HCSDGRAA", "DAKVDEFF"


def isin(body):
    return body + isins.calc_check_digit(body)


X, Y, FOREIGN = isin("GRS99100300"), isin("GRS99200300"), isin("DE000999001")


def iban(number):
    body = f"{number:023}"
    return f"GR{ibans.calc_check_digits(f'GR00{body}')}{body}"


class EquitiesMarket(Depository):
    kinds = (*KINDS[:-1], Equities, Registry, KINDS[-1])

    def __init__(self, *arguments, **settings):
        super().__init__(*arguments, **settings)
        self.ibans = 0

    def say(self, origin, command, /, *, expect=True, **fields):
        """Send a command on a party's own stream, and return its result, which must be as expected."""
        (result,) = [n for n in self.send(origin, {"command": command, **fields}) if n["type"] == "result"]
        assert result["done"] is expect, result
        return result

    def open_cash_account(self, operator, bank=BANK, **fields):
        self.ibans += 1
        report = {"operator": operator, "bank": bank, "iban": iban(self.ibans), **fields}
        self.say(operator, "register_cash_account", **report)
        self.say(bank, "confirm_cash_account", form="1014/1", **report)
        return report["iban"]

    def fund(self, operator, amount, **fields):
        self.command("fund_account", operator=operator, amount=amount, **fields)

    def load(self, account, operator, quantity, isin=X):
        self.command("load_shares", account=account, operator=operator, isin=isin, quantity=quantity)

    def holdings(self, operator):
        """By account, ISIN and balance type, whatever the date."""
        found = {}
        for page in self.send(operator, {"query": "equity_balances"}):
            for each in page["holdings"]:
                key = each["account"], each["isin"], each["balance_type"]
                found[key] = found.get(key, 0) + each["quantity"]
        return found

    def shares(self, account, operator, isin=X, balance_type="0000"):
        return self.holdings(operator).get((account, isin, balance_type), 0)

    def cash_accounts(self, operator):
        return [each for page in self.send(operator, {"query": "equity_balances"}) for each in page["cash"]]

    def funds(self, operator, account_type="S", currency="EUR"):
        wanted = ("active", account_type, currency)
        (found,) = (
            each
            for each in self.cash_accounts(operator)
            if (each["state"], each["account_type"], each["currency"]) == wanted
        )
        return Decimal(found["available"])

    def equity_events(self, kind):
        lines = stored_lines(self.workers["equities"].store.connection, streams.EQUITIES_SETTLED)
        return [read_event(line) for _, line in lines if line.startswith(f"{kind.__name__} ".encode())]


def standard_equities(market):
    """Three operators and a clearing house with empty S accounts, a bank and two equities, at 07:00."""
    for code in (P, Q, R, CCP, BANK):
        market.admit(code, bic=f"B{code[1:]}GRAA")
    market.command("admit_settlement_bank", bank=BANK, pm_account="PM-1", mandate="2002/1", declaration="D/1")
    for code in (P, Q, R, CCP):
        market.command("set_operator", participant=code, has_transit_account=True)
        market.open_cash_account(code)
    market.command("set_system_operator", participant=CCP)
    market.command("set_equity", isin=X, name="X Holdings", ticker="XXX")
    market.command("set_equity", isin=Y, name="Y Industries", ticker="YYY")
    market.advance("07:00")
    return market
