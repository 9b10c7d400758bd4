"""The terms in the signed record, for auctions of this release and of the first."""

import copy
import io
import json
from importlib import import_module
from unittest.mock import patch

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command

from apps.auctions.models import FrozenTerms, Product
from apps.auctions.services import freezing
from apps.auctions.terms.values import frozen_values
from apps.audit.chain import canonical, digest
from apps.reporting.verifier import Flaw
from apps.settlement.models import Terms
from tests.released.test_files import FILES
from tests.reporting.test_record import download, drop, entries, rechain, signed_again, verify
from tests.settlement.support import close, furnished
from tests.support.factories import freeze_auction
from tests.support.play import LAST_ROUND, ROUND_ONE
from tests.terms.support import decide, edit_contract_terms, edit_product, fingerprint, page

FEE = "main|contract.fee_per_tranche"


@pytest.fixture
def amended(game_of):
    """A blank is filled in, the fee is amended, and another proposal is rejected."""
    game = game_of(furnished()).open()
    game.first = fingerprint(game.auction)
    edit_product(game.auction, mw_measure="98.5")
    edit_contract_terms(game.auction, fee_per_tranche="100", amendment_reason="Costs")
    decide(game.auction)
    edit_contract_terms(game.auction, signing_days="9", amendment_reason="A holiday")
    decide(game.auction, "reject", remark="No")
    return game.play(ROUND_ONE).play(LAST_ROUND)


def run_verify(path, *options):
    said = io.StringIO()
    call_command("verify", str(path), *options, stdout=said)
    return said.getvalue()


def test_the_record_holds_the_terms_and_lists_their_amendments(amended, tmp_path):
    record, path = download(amended), tmp_path / "record.json"
    terms = record["about"]["terms"]
    assert (terms["values"][FEE], terms["fingerprint"]) == ("100", fingerprint(amended.auction))
    assert [each["status"] for each in terms["amendments"]] == ["filled", "approved"]
    path.write_text(json.dumps(record))
    said = run_verify(path, "--fingerprint", amended.first)
    assert f"they match the fingerprint {amended.first}, the one that you gave" in said
    assert "Amendment 2 was proposed and approved" in said
    assert f'{FEE}: "0" to "100"' in said
    assert "the one that you gave" in run_verify(path, "--fingerprint", terms["fingerprint"])
    for other in (path, FILES / "record-1.json"):
        with pytest.raises(CommandError, match="fingerprint"):
            run_verify(other, "--fingerprint", "0" * 64)


def refreeze(record, path, value):
    """Announce something else, with a fingerprint to match, and leave out the amendments."""
    for entry in [link["entry"] for link in record["log"]]:
        if entry["kind"].startswith(("amendment.", "terms.")):
            drop(record, entry)
    frozen = entries(record, "auction.frozen")[0]["data"]
    frozen["terms"][path] = value
    new = frozen["fingerprint"] = digest(canonical(frozen["terms"]))
    record["about"]["terms"] = {
        "values": frozen["terms"],
        "fingerprint": new,
        "original_fingerprint": new,
        "amendments": [],
    }


def one(record, kind):
    return entries(record, kind)[0]


FORGERIES = [
    (lambda r: r["about"]["terms"]["values"].update({FEE: "7"}), "terms differ from the log"),
    (lambda r: r["about"]["terms"]["amendments"].pop(), "terms differ from the log"),
    (lambda r: r["about"].pop("terms"), "terms differ from the log"),
    (lambda r: one(r, "auction.frozen")["data"]["terms"].update({FEE: "7"}), "their fingerprint"),
    (lambda r: one(r, "auction.frozen")["data"].pop("terms"), "not the next amendment"),
    (lambda r: drop(r, one(r, "amendment.proposed")), "answers no proposal"),
    (lambda r: drop(r, one(r, "terms.filled")), "not the next amendment"),
    (lambda r: one(r, "amendment.approved").update(kind="terms.filled"), "was not blank"),
    (
        lambda r: one(r, "amendment.approved").update(actor=one(r, "terms.filled")["actor"]),
        "who proposed",
    ),
    (
        lambda r: one(r, "amendment.proposed")["data"]["changes"][0].update(new="1"),
        "other than was proposed",
    ),
    (lambda r: one(r, "amendment.rejected").update(kind="terms.adopted"), "only the first release"),
    (lambda r: refreeze(r, "main|North|product.target", 5), "not those bid on"),
    (lambda r: refreeze(r, "main|segment.rulebook", {"price_places": 2}), "not the one used"),
]


def test_forged_terms_are_caught_even_with_the_chain_mended_and_the_right_key(amended):
    honest = download(amended)
    for forge, flaw in FORGERIES:
        record = copy.deepcopy(honest)
        forge(record)
        rechain(record)
        with pytest.raises(Flaw, match=flaw):
            verify(signed_again(record))


def test_an_auction_of_the_first_release_takes_its_terms_as_they_stand_at_the_upgrade(game_of):
    auction = furnished("bgs-ciep-2010", frozen=False)
    with patch.object(freezing, "_announce", return_value={}):  # as the first release froze
        game = game_of(freeze_auction(auction))
    Product.objects.update(tranche_size_percent=12)  # which it let a manager do at any time
    Terms.objects.create(segment=auction.segments.get(), fee_per_tranche=27_000)
    draft = furnished(frozen=False)
    close(game)

    pinning = import_module("apps.qualification.migrations.0004_first_release_terms")
    pinning.store_defaults(apps, None)
    call_command("migrate", verbosity=0)
    freezing.adopt_earlier_terms()  # a second time changes nothing

    values = frozen_values(auction)
    assert (values[FEE], values["main|North|product.tranche_size_percent"]) == ("27000", "12")
    assert values["main|qualification.credit.requirement_per_tranche"] == "2400000"
    assert not FrozenTerms.objects.filter(auction=draft).exists()
    assert fingerprint(auction) in page(auction, "B").text
    assert "are frozen" in edit_product(auction, tranche_size_percent="13")
    edit_product(auction, tranche_size_percent="13", amendment_reason="A slip")
    decide(auction)
    said = verify(download(game))
    assert "Terms: as adopted at the upgrade" in said
    assert "Amendment 1 was proposed and approved" in said
