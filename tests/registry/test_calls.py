"""Raw entries and the five calls, on real servers."""

from urllib.parse import urlsplit

import pytest
from redis.exceptions import NoPermissionError

from bookentry_client import RegistryClient
from bookentry_contracts import streams
from tests.registry.back_office import ONE, code_of, message, person
from tests.support.equities import P, Q, X
from tests.support.live import eventually, live_system


@pytest.mark.rule(
    "R-PRO-01", "R-PRO-02", "R-PRO-03", "R-PRO-04", "R-PRO-05", "R-PRO-06", "R-PRO-07", "R-PRO-09"
)
def test_a_back_office_works_through_the_loss_of_redis(tmp_path, redis_url):
    with live_system(tmp_path / "data", redis_url=redis_url, equities=True) as live:
        for code in (P, Q):
            live.commands(
                {"command": "admit_participant", "code": code, "name": f"Bank {code}"},
                {"command": "set_operator", "participant": code},
            )
        live.commands({"command": "set_equity", "isin": X, "name": "X Holdings", "ticker": "XXX"})
        live.issue_passwords(P, Q)
        password, log = urlsplit(live.urls[P]).password, tmp_path / "client.log"
        opening, balances = message(P, "open_share", 1, **person(1)), message(P, "balances_file", 2)
        opened = opening[:24] + b"0000000001800000000018"

        with live.line(P) as line:
            line.send([opening])
            ((_, entry),) = eventually(lambda: line.redis.xrange(streams.replies(P)))
            assert entry == {b"message": opened}
        with live.line(Q) as line, pytest.raises(NoPermissionError):
            line.redis.xrange(streams.replies(P))
        live.commands({"command": "load_shares", "account": ONE, "operator": P, "isin": X, "quantity": 100})

        with RegistryClient(live.urls[P], code_of(Q)) as other:
            assert other.btp_init(password) == 128
        with RegistryClient(live.urls[P].replace(f":{password}", ""), code_of(P)) as client:
            assert client.btp_putreq(balances) == 8
            assert (client.btp_init("wrong"), client.btp_putreq(balances)) == (128, 8)
            assert client.btp_init(password, tmp_path / "absent" / "log") == 32
            assert client.btp_init(password, log, trace=1) == 0
            assert [client.btp_putreq(each) for each in (opening, balances, b"0002")] == [0, 0, 1]
            assert client.btp_get_msgid(balances) == (0, balances[:24])
            assert client.btp_chkstatus(balances[:24]) == (0, 3)

            live.redis.flushall()
            code, reply = client.btp_getreq(balances[:24])
            assert (code, client.btp_chkstatus(balances[:24])) == (0, (0, 4))
            assert [client.btp_getreq(), client.btp_getreq()] == [(0, opened), (0, b"")]
            assert client.btp_downloadfile(reply, tmp_path / "balances.txt") == 0
            assert client.btp_downloadfile(opened, tmp_path / "none.txt") == 1

    assert [path.name for path in tmp_path.glob("*.txt*")] == ["balances.txt"]
    assert (tmp_path / "balances.txt").read_bytes().endswith(b"000000000000100\r\n")
    assert "TESTNAME" in log.read_text()
    assert password not in log.read_text()
