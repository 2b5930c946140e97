"""What a sese.023 can ask for and this depository cannot do.

To settle such an instruction as if the request were absent would do something that its sender did not
ask for, so it is refused. Elements that only describe the trade are ignored.
"""

from bookentry_formats.iso20022.parties import check_depository
from bookentry_formats.iso20022.values import read_flag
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


def check_conditions(message: Node) -> None:
    for path, fault in _FLAGS.items():
        if (flag := message.find(path)) and read_flag(flag):
            raise flag.refused(fault)
    for path, (harmless, fault) in _CODES.items():
        for node in message.all(path):
            if node.text not in harmless:
                raise node.refused(fault)
    for side in ("DlvrgSttlmPties", "RcvgSttlmPties"):
        check_depository(message.find(f"{side}/Dpstry"))
