"""How pages write numbers. Headlines are rounded for the eye; tables of single items stay exact."""

from decimal import ROUND_DOWN, Decimal

NOTHING = "\N{EN DASH}"
_UNITS = ((10**12, "tn"), (10**9, "bn"), (10**6, "m"), (10**3, "k"))


def whole(number: int) -> str:
    return f"{number:,}"


def exact(amount: Decimal) -> str:
    return f"{amount:,.2f}"


def millions(amount: Decimal) -> str:
    """For a column of sums, which compare best in one unit. A small sum is not passed off as none."""
    text = f"{amount / 10**6:,.1f}"
    return "<0.1" if amount and text == "0.0" else text


def euro(amount: Decimal | float) -> str:
    """Three significant digits and a unit: €1.25bn."""
    rounded = Decimal(f"{amount:.3g}")
    size, unit = next(((size, unit) for size, unit in _UNITS if rounded >= size), (1, ""))
    return f"€{(rounded / size).normalize():,f}{unit}"


def percent(part: Decimal | int, total: Decimal | int) -> str:
    """Rounded down, so that 100% always means all."""
    if not total:
        return NOTHING
    return f"{(Decimal(part) * 100 / total).quantize(Decimal('0.1'), ROUND_DOWN)}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
