import json
import random
import time

import pytest

from bookentry_contracts.identifiers import account_number, greek_isin
from bookentry_contracts.reading import Unreadable
from bookentry_formats.swift import read_fin, split_fin, write_instruction
from tests.swift.messages import BANKS, example, expected, parsed


def another(rng, name, value):
    if name.endswith(("nominal", "amount")):
        return f"{rng.randrange(10 ** rng.randint(1, 15))}.{rng.choice([0, 50, rng.randrange(100)]):02}"
    if name.endswith("isin"):
        return greek_isin(f"0{rng.randrange(10**6):06}")
    if name.endswith("_date"):
        return f"{rng.randint(1990, 2100)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    if name.endswith("reference"):
        return "".join(rng.choices("AZ09/-?:().,'+", k=rng.randint(1, 16)))
    if name.endswith("number"):
        return rng.randint(1, 999_999)
    return account_number(value[4:8], rng.choice(["01", "100", "10150"])) if name == "account" else value


@pytest.mark.rule("S-1")
def test_what_is_written_reads_back_the_same():
    rng = random.Random(1)
    for sample in [expected(number) for number in range(1, 18)] * 20:
        fields = {name: another(rng, name, value) for name, value in sample.items()}
        assert parsed(write_instruction(fields, BANKS).decode()) == fields


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sender": "0067"}, "no BIC"),
        ({"isin": None}, "isin is missing"),
        ({"reference": "A\n-}"}, "line break"),
    ],
)
def test_what_cannot_be_written_is_an_error(change, cause):
    with pytest.raises(ValueError, match=cause):
        write_instruction(expected(1) | change, BANKS)


def mangled(rng, raw):
    lines, at = raw.split(b"\n"), rng.randrange(len(raw) + 1)
    one, other = rng.randrange(len(lines)), rng.randrange(len(lines))
    return rng.choice(
        [
            raw[:at] + rng.randbytes(1) + raw[at + 1 :],
            raw[:at] + bytes(rng.choices(b"09A:/,- \n{}", k=rng.randint(1, 3))) + raw[at:],
            raw[:at] + raw[at + rng.randint(1, 20) :],
            b"\n".join(lines[:one] + lines[one + 1 :]),
            b"\n".join([*lines[:one], lines[other], *lines[one:]]),
        ]
    )


def test_mangled_messages_get_an_answer():
    rng, refused = random.Random(2), 0
    for raw in [example(number).encode() for number in range(1, 18)] * 200:
        result = read_fin(mangled(rng, mangled(rng, raw)), BANKS)
        json.dumps(result.fields)
        if isinstance(result, Unreadable):
            assert result.refusal.rule.startswith("S-")
            assert result.refusal.reason.isprintable()
            refused += 1
    assert refused > 2500


@pytest.mark.parametrize("filler", [" ", "\r", "{", "{a}", "{1:", "{5:", "\n:16R:A", "\n:20:A", "\n-}", "9"])
def test_repetitive_input_takes_no_longer_than_its_length(filler):
    start = time.process_time()
    for place in ("{4:", ":16S:GENL", "-}"):
        text = example(1, place, place + filler * (60_000 // len(filler)))
        read_fin(text.encode(), BANKS)
        split_fin(text)
    assert time.process_time() - start < 2
