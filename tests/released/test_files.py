"""Files as a release wrote them. Never make them again: a new format gets new files beside them."""

import io
import json

from django.core.management import call_command

from apps.auctions.exporting import export_definition
from tests.auctions.desk import Desk
from tests.auctions.test_definition_file import bring_in
from tests.released import FILES
from tests.support.factories import make_auction

KEY = "77057360761381bbddfa92cb148468101b6776ebbff1abb1f92afc2573f16f7f"


def test_a_record_and_a_receipt_of_format_1_verify():
    said = io.StringIO()
    record, receipt = FILES / "record-1.json", FILES / "receipt-1.json"
    call_command("verify", str(record), "--key", KEY, "--receipt", str(receipt), stdout=said)
    assert "QFK2-6APT-Q2Z0" in said.getvalue()


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], part[key]) for key in part)
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


def test_a_definition_of_format_1_opens_whole(db):
    stored = (FILES / "definition-1.json").read_bytes()
    auction = bring_in(Desk(make_auction(frozen=False, kind="real")), stored)
    assert contains(export_definition(auction).model_dump(mode="json"), json.loads(stored))
