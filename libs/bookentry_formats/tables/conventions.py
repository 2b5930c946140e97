"""What a user can state about files that do not say it themselves."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Conventions:
    """Each applies only where a file leaves doubt, so one set can serve a folder of mixed files."""

    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    #: For files that are not Unicode: any name that Python's codecs know.
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in ("dmy", "mdy", None):
            raise ValueError(f"the date order is dmy or mdy, not {self.date_order!r}")
        if self.decimal_mark not in (".", ",", None):
            raise ValueError(f"the decimal mark is '.' or ',', not {self.decimal_mark!r}")


NO_CONVENTIONS = Conventions()
