"""The kinds of transaction. To add one, write its module and list it here."""

from bookentry_contracts.codes import TransactionCode
from bookentry_settlement.kinds import issuance, transfers
from bookentry_settlement.kinds.kind import Kind

KINDS: dict[TransactionCode, Kind] = {
    TransactionCode.SALE: transfers.Sales(),
    TransactionCode.FREE_TRANSFER: transfers.FreeTransfers(),
    TransactionCode.INTERNAL_TRANSFER: transfers.InternalTransfers(),
    TransactionCode.ACCOUNT_ENTRY: issuance.Entries(),
    TransactionCode.PRIVATE_ISSUE: issuance.Entries(),
    TransactionCode.PRIMARY_ALLOCATION: issuance.PrimaryAllocations(),
}
