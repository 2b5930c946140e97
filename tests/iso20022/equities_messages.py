"""ISO 20022 messages for the equities market, as an operator's system writes them."""

ACCOUNT, ISIN = "0000000001", "GRS991003005"


def document(identifier, root, body):
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{identifier}"><{root}>{body}</{root}></Document>'


INSTRUCTION = document(
    "sese.023.001.11",
    "SctiesSttlmTxInstr",
    f"""<TxId>A-1</TxId>
    <SttlmTpAndAddtlParams><SctiesMvmntTp>DELI</SctiesMvmntTp><Pmt>APMT</Pmt><CmonId>M1</CmonId>
    </SttlmTpAndAddtlParams>
    <TradDtls><TradDt><Dt><Dt>2026-03-10</Dt></Dt></TradDt><SttlmDt><Dt><Dt>2026-03-11</Dt></Dt></SttlmDt>
    </TradDtls>
    <FinInstrmId><ISIN>{ISIN}</ISIN></FinInstrmId>
    <QtyAndAcctDtls><SttlmQty><Qty><Unit>300</Unit></Qty></SttlmQty>
    <AcctOwnr><Id><AnyBIC>B101GRAA</AnyBIC></Id></AcctOwnr><SfkpgAcct><Id>{ACCOUNT}</Id></SfkpgAcct>
    </QtyAndAcctDtls>
    <SttlmParams><HldInd><Ind>true</Ind></HldInd><SctiesTxTp><Cd>TRAD</Cd></SctiesTxTp></SttlmParams>
    <RcvgSttlmPties><Dpstry><Id><AnyBIC>HCSDGRAAXXX</AnyBIC></Id></Dpstry>
    <Pty1><Id><AnyBIC>B102GRAA</AnyBIC></Id></Pty1></RcvgSttlmPties>
    <SttlmAmt><Amt Ccy="EUR">3000.5</Amt><CdtDbtInd>CRDT</CdtDbtInd></SttlmAmt>""",
)
RELEASE = document(
    "sese.030.001.09",
    "SctiesSttlmCondsModReq",
    f"""<SfkpgAcct><Id>{ACCOUNT}</Id></SfkpgAcct>
    <ReqDtls><Ref><AcctOwnrTxId>A-1</AcctOwnrTxId></Ref><HldInd><Ind>false</Ind></HldInd></ReqDtls>""",
)
CANCELLATION = document(
    "sese.020.001.07",
    "SctiesTxCxlReq",
    f"""<AcctOwnrTxId><SctiesSttlmTxId><TxId>A-1</TxId><SctiesMvmntTp>DELI</SctiesMvmntTp><Pmt>APMT</Pmt>
    </SctiesSttlmTxId></AcctOwnrTxId><SfkpgAcct><Id>{ACCOUNT}</Id></SfkpgAcct>""",
)


def edited(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text
