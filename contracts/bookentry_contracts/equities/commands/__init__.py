"""Everything that can be sent to the equities market. Each gets one `result`."""

from typing import Annotated, get_args

from pydantic import Field

from bookentry_contracts.equities.commands import administration, cash, clearing, instructions

EquitiesCommand = Annotated[
    administration.SetOperator
    | administration.SetEquity
    | administration.SetSystemOperator
    | administration.SetForeignMarket
    | administration.LoadShares
    | administration.AssignShares
    | administration.Freeze
    | administration.Unfreeze
    | administration.FlagMainShare
    | administration.AddCycle
    | administration.DelayCycle
    | administration.CancelByLaw
    | cash.AdmitSettlementBank
    | cash.RegisterCashAccount
    | cash.ConfirmCashAccount
    | cash.CloseCashAccount
    | cash.FundAccount
    | cash.DefundAccount
    | cash.ResignAsBank
    | cash.ReportDisruption
    | cash.ExtendResignation
    | cash.RemoveSettlementBank
    | cash.SetCashAgent
    | instructions.Instruct
    | instructions.AmendInstruction
    | instructions.SetCondition
    | instructions.CancelInstruction
    | instructions.ProviderReport
    | clearing.ClearingFile
    | clearing.WithdrawOrder
    | clearing.ConfirmLeg
    | clearing.ReleaseDelivered
    | clearing.Earmark
    | clearing.LiftEarmark
    | clearing.DeliverToCcp,
    Field(discriminator="command"),
]

EQUITIES_COMMANDS: dict[str, type[EquitiesCommand]] = {
    model.model_fields["command"].default: model for model in get_args(get_args(EquitiesCommand)[0])
}
