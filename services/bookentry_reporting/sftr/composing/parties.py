"""Table 1: who reports, facing whom, and who need not (T-GEN-02, T-GEN-03, T-GEN-06)."""

from dataclasses import dataclass

from bookentry_contracts.participants import Category, Role
from bookentry_contracts.sftr.reference import Profile
from bookentry_reporting.sftr.composing.sheet import Exempt, Lacking, Sheet, Values
from bookentry_reporting.sftr.office import Office

_SECTORS = {
    Category.CREDIT_INSTITUTION: "CDTI",
    Category.ATHENS_DEPOSITORY: "CSDS",
    Category.EU_DEPOSITORY: "CSDS",
    Category.INTERNATIONAL_DEPOSITORY: "CSDS",
}
_EXEMPTIONS = {Role.ECB: "escb", Role.CENTRAL_BANK: "escb", Role.ISSUER: "debt_manager"}
USUAL_PROFILE = Profile()


@dataclass(frozen=True)
class Entity:
    #: An LEI, or a natural person's code.
    code: str | Lacking
    profile: Profile = USUAL_PROFILE
    sector: str | None = None
    exemption: str | None = None
    person: bool = False

    @property
    def financial(self) -> bool:
        return len(self.sector or "") > 1


def participant(office: Office, code: str) -> Entity:
    party = office.directory.party(code)
    lei = (party.lei if party else None) or Lacking(f"the LEI of participant {code} (amend_participant)")
    profile = office.profiles.get(party.code if party else code, USUAL_PROFILE)
    sector = profile.sector or _SECTORS.get(party.category if party else Category.OTHER, "INVF")
    return Entity(lei, profile, sector, profile.exemption or (_EXEMPTIONS.get(party.role) if party else None))


def exemption(own: Entity, other: Entity) -> Exempt | None:
    if "escb" in (own.exemption, other.exemption):
        return Exempt("a party is a member of the ESCB (T-GEN-03)")
    if own.exemption in ("debt_manager", "bis"):
        return Exempt("a public debt manager or the BIS does not report (T-GEN-03)")
    if own.person:
        return Exempt("a natural person does not report (T-GEN-03)")
    if own.code == other.code and not isinstance(own.code, Lacking):
        return Exempt("both sides are one legal entity (T-MAP-01)")
    return None


def responsible(own: Entity, other: Entity) -> str | Lacking:
    return own.profile.responsible_lei or (other.code if own.profile.small and other.financial else own.code)


def table_one(sheet: Sheet, submitter: str, own: Entity, other: Entity, *, takes: bool) -> Values:
    sheet.other_is_person = other.person
    return {
        "1.1": sheet.now,
        "1.2": submitter,
        "1.3": own.code,
        "1.4": "F" if own.financial else "N",
        "1.5": own.sector,
        "1.6": own.profile.additional_sector,
        "1.7": own.profile.branch_country,
        "1.8": other.profile.branch_country,
        "1.9": "TAKE" if takes else "GIVE",
        "1.10": responsible(own, other),
        "1.11": other.code,
        "1.12": other.profile.country,
    }
