"""The sample messages, and ways to alter and read them."""

import json
from pathlib import Path

from bookentry_contracts.participants import Participant
from bookentry_contracts.reading import Unreadable
from bookentry_formats.documents import Parsed
from bookentry_formats.swift import read_fin

EXAMPLES = sorted((Path(__file__).parents[1] / "data" / "swift-examples").glob("*.fin"))


def directory(bics):
    return {code: Participant(code=code, name=code, bic=bic, cash_account=code) for code, bic in bics.items()}


BANKS = directory({"0001": "ETHNGRAA", "0007": "EMPOGRAA", "0067": None})


def example(number, *changes):
    """A sample message, with each text among `changes` replaced by the one after it."""
    return altered(EXAMPLES[number - 1].read_text(), *changes)


def altered(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def expected(number):
    fields = json.loads(EXAMPLES[number - 1].with_suffix(".json").read_text())
    return {name: value for name, value in fields.items() if name != "notes"}


def free_format(code, lines):
    """An MT599 of 0007, with a space between its further lines."""
    text = "\n".join(["1:0007", f"2:{code}", "3:20011126", "4:12", *lines.split()])
    return f"{{1:F01EMPOGRAAAXXX0000000000}}{{2:I599BNGRGRAAXSSSN}}{{4:\n:20:REF\n:79:{text}\n-}}"


def read(text, banks=BANKS):
    return read_fin(text.encode(), banks)


def parsed(text, banks=BANKS):
    result = read(text, banks)
    assert isinstance(result, Parsed), result
    return result.fields


def refusal(text, banks=BANKS):
    result = read(text, banks)
    assert isinstance(result, Unreadable), result
    return result.refusal
