"""What a sese.023 can ask for and this depository cannot do.

To settle such an instruction as if the request were absent would do something that its sender did not
ask for, so it is refused. Elements that only describe the trade are ignored.
"""

from collections.abc import Container

from bookentry_formats.iso20022.values import read_date, read_flag
from bookentry_formats.xml_documents import Node

_FLAGS = {
    "SttlmParams/HldInd/Ind": "asks for a hold; send the instruction when it may settle",
    "SttlmTpAndAddtlParams/RcncltnInd": "marks the message as not for settlement",
    "SttlmParams/FxStgInstr/Ind": "asks for a currency exchange, which is not offered",
    "SttlmParams/RtrLeg": "marks a return leg, which the depository generates itself",
}
#: Each path, with the codes that ask for nothing unusual.
_CODES: dict[str, tuple[tuple[str, ...], str]] = {
    "Lnkgs/PrcgPos": (("INFO",), "ties settlement to another instruction, which is not offered"),
    "TradDtls/OpngClsg": (("OPEP",), "marks a closing leg, which the depository generates itself"),
    "TradDtls/TradTxCond": (("CCPN", "GTDL", "MAPR", "NEGO", "NMPR"), "is a condition that is not offered"),
    "SttlmParams/SttlmTxCond": (("NOMC", "CLEN", "DIRT", "SHOR"), "is a condition that is not offered"),
    "SttlmParams/DlvrgSctiesSubBalTp/Id": (("AWAS",), "is a sub-balance; only free balances settle"),
    "SttlmParams/RcvgSctiesSubBalTp/Id": (("AWAS",), "is a sub-balance; only free balances settle"),
    "SttlmParams/CshSubBalTp": ((), "is a sub-balance; only free balances settle"),
    "TradDtls/CcyToBuyOrSell": ((), "asks for a currency exchange, which is not offered"),
    "AddtlPhysOrRegnDtls": ((), "asks for physical delivery or registration, which is not offered"),
}


def check_conditions(message: Node, offered: Container[str] = ()) -> None:
    """`offered` are the paths that the market in question does provide for."""
    for path, fault in _FLAGS.items():
        if path not in offered and (flag := message.find(path)) and read_flag(flag):
            raise flag.refused(fault)
    for path, (harmless, fault) in _CODES.items():
        for node in message.all(path):
            if path not in offered and node.text not in harmless:
                raise node.refused(fault)


def check_payment(message: Node, direction: str, settlement_date: str) -> None:
    wanted = "CRDT" if direction == "DELI" else "DBIT"
    if (sign := message.find("SttlmAmt/CdtDbtInd")) and sign.text != wanted:
        raise sign.refused(f"is not {wanted}: whoever receives the securities pays")
    if (day := message.find("SttlmAmt/ValDt")) and read_date(day)[0] != settlement_date:
        raise day.refused("is not the settlement date; cash and securities move together")
