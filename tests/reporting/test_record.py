import copy
import hashlib
import io
import json
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from apps import engine
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.freezing import thaw
from apps.audit.chain import FIRST_PREVIOUS_HASH, canonical, digest, entry_hash
from apps.audit.models import LogEntry
from apps.practice.rehearsal import rehearse
from apps.reporting import keys, signing
from apps.reporting.record import signed_record
from apps.reporting.verifier import Flaw, Verifier
from apps.rounds.models import Bid, Phase, Uptime
from apps.rounds.services import manager
from tests.reporting.support import first_round, get, last_round
from tests.support.factories import add_segment, freeze_auction, make_auction
from tests.support.play import LAST_ROUND, ROUND_ONE, bid
from tests.support.site import ROOT


def verify(record, *receipts):
    verifier = Verifier(record, keys.public_key())
    return "\n".join([*verifier.check(), *map(verifier.check_receipt, receipts)])


def download(game):
    return json.loads(get(game, Role.REGULATOR, "record").content)


_made = {}


@pytest.fixture
def honest(request):
    """The record of the eventful auction, and A's receipts of round 1. It is played only once."""
    if not _made:
        game = last_round(first_round(request.getfixturevalue("game")))
        own = game.viewer("A").bidder.bids.filter(round=1)
        receipts = [get(game, "A", "receipt", each.confirmation_id).json() for each in own]
        _made.update(record=download(game), receipts=receipts)
    return copy.deepcopy(_made["record"]), copy.deepcopy(_made["receipts"])


pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("rulebook", engine.RULEBOOKS)
def test_a_rehearsal_of_each_rulebook_verifies(rulebook):
    seed = "6" if rulebook in ("ameren-spot-2005", "duquesne-dsp-x") else "1"  # These end soon.
    record = json.loads(signed_record(rehearse(rulebook, 4, seed)))
    assert "won by B" in verify(record)
    assert len(record["auction"]["segments"][0]["rounds"]) > 1


def test_rehearse_and_verify_need_no_set_up_and_leave_nothing(tmp_path):
    (tmp_path / "tmp").mkdir()
    environment = {
        "PATH": os.environ["PATH"],
        "DATA_DIR": str(tmp_path / "data"),
        "TMPDIR": str(tmp_path / "tmp"),
    }

    def run(*arguments):
        command = [sys.executable, str(ROOT / "manage.py"), *arguments]
        return subprocess.run(
            command, env=environment, cwd=tmp_path, text=True, capture_output=True
        )

    options = ["--rulebook", "ameren-spot-2005", "--bidders", "4", "--seed", "6"]
    made = run("rehearse", *options, "--record", "record.json")
    assert made.returncode == 0, made.stderr
    checked = run("verify", "record.json", "--key", made.stdout.split()[-1])
    assert (checked.returncode, checked.stdout.splitlines()[-1]) == (0, "Verified.")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["record.json", "tmp"]
    again = json.loads(signed_record(rehearse("ameren-spot-2005", 4, "6")))
    assert json.loads((tmp_path / "record.json").read_text())["results"] == again["results"]


def test_the_documented_format_can_be_checked_without_our_code(honest):
    record, _ = honest

    def spelt(value):
        return json.dumps(value, sort_keys=True, separators=(",", ":"))

    signature = record.pop("signature")
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signature["public_key"]))
    key.verify(bytes.fromhex(signature["value"]), spelt(record).encode())
    previous = "0" * 64
    for link in record["log"]:
        previous = hashlib.sha256((previous + spelt(link["entry"])).encode()).hexdigest()
        assert link["hash"] == previous
    assert engine.replay(record["auction"]).as_json() == record["results"]
    assert record["about"]["downloaded_by"].startswith("regulator (")
    assert record["log"][-1]["entry"]["data"] == {"file": "record.json"}


def test_a_receipt_was_counted_or_replaced(honest):
    record, (first, second) = honest
    lines = verify(record, first, second).splitlines()
    assert f"was replaced by the later bid {second['confirmation_id']}" in lines[-2]
    assert lines[-1].endswith("this bid of A in round 1 was counted.")


def test_an_auction_with_a_thaw_an_outage_and_two_segments_verifies(game_of):
    auction = make_auction()
    with locked(auction.pk, None) as change:
        thaw(change, "One more segment")
    add_segment(auction, "spot", "duquesne-dsp-x", {"Z": (5, 5, "90.00")}, {"A": 2}, 5)
    game = game_of(freeze_auction(auction)).open()
    alive = list(Uptime.objects.all())
    Uptime.objects.all().delete()
    game.wait(700)
    assert game.clock.paused_by_outage
    Uptime.objects.bulk_create(alive)
    manager.end_time_out(game.manager)
    game.play(ROUND_ONE | {"A": {"main": ROUND_ONE["A"], "spot": bid({"Z": 2})}})
    for code, placed in LAST_ROUND.items():
        game.bid(code, placed)
    for phase in (Phase.BIDDING, Phase.CALCULATING):
        manager.hurry(game.manager, 2, phase)
    assert "segment spot gives the published results, and closes in round 1" in verify(
        download(game)
    )


# Forgeries. The forger has the site's key, and mends as much as each case says.


def entries(record, kind, **data):
    every = (link["entry"] for link in record["log"])
    return [e for e in every if e["kind"] == kind and data.items() <= e["data"].items()]


def rounds(record, part):
    return (record[part]["segments"][0] if part == "auction" else record[part]["segments"]["main"])[
        "rounds"
    ]


def drop(record, entry):
    record["log"] = [link for link in record["log"] if link["entry"] is not entry]


def swap(record, one, other):
    log, (i, j) = record["log"], (entry["position"] - 1 for entry in (one, other))
    log[i], log[j] = log[j], log[i]


def rechain(record):
    previous = FIRST_PREVIOUS_HASH
    for position, link in enumerate(record["log"], 1):
        link["entry"]["position"] = position
        previous = link["hash"] = entry_hash(previous, canonical(link["entry"]))


def signed_again(record):
    return signing.signed(record, keys.signing_key())


def change_a_bid(record):
    rounds(record, "auction")[1]["bids"]["A"]["withdrawals"]["North"]["exit_price"] = "14.700"


def change_a_bid_and_its_entry(record):
    change_a_bid(record)
    (entry,) = entries(record, "bid.confirmed", bidder="A", round=2)
    entry["data"]["segments"]["main"] = rounds(record, "auction")[1]["bids"]["A"]


def change_a_bid_and_every_result(record):
    change_a_bid_and_its_entry(record)
    record["results"] = engine.replay(record["auction"]).as_json()


def change_the_seed(record):
    record["auction"]["seed"] = entries(record, "auction.closed")[0]["data"]["seed"] = "f" * 64


def a_bids(record):
    return entries(record, "bid.confirmed", bidder="A", round=1)


FORGERIES = {
    "a bid": (change_a_bid, "Round 2 of segment main differs from the log at bids.A.withdrawals"),
    "a bid and its entry": (change_a_bid_and_its_entry, "round 2 .* differs from the replay"),
    "a bid and every result": (change_a_bid_and_every_result, "whose digest was logged"),
    "a bid left out": (
        lambda r: rounds(r, "auction")[0]["bids"].pop("B"),
        "bids.B: it has nothing",
    ),
    "a result": (
        lambda r: rounds(r, "results")[0]["products"]["South"].update(next_price="14.251"),
        'round 1 .* products.South.next_price: it has "14.251", but the replay has "14.250"',
    ),
    "an award": (
        lambda r: r["results"]["segments"]["main"]["awards"]["South"].update(winners={"C": 2}),
        "awards of segment main differ from the replay at South.winners.B",
    ),
    "the seed": (change_the_seed, "seed does not match the hash logged"),
    "the terms": (
        lambda r: r["auction"]["segments"][0]["products"][0].update(target=5),
        "terms are not those frozen before round 1 at 0.products.0.target",
    ),
    "an override": (
        lambda r: rounds(r, "auction")[0].update(next_prices={"North": "14.400"}),
        "differs from the log at next_prices.North",
    ),
    "a round left out": (lambda r: rounds(r, "auction").pop(), "does not have the 2 rounds"),
    "a replaced bid dropped": (lambda r: drop(r, a_bids(r)[0]), "the log has 0 before it"),
    "a counted bid dropped": (lambda r: drop(r, a_bids(r)[1]), "differs from the log at bids.A"),
    "an override's reason dropped": (
        lambda r: drop(r, entries(r, "override.set")[0]),
        "differs from the manager's decisions",
    ),
    "the close dropped": (lambda r: drop(r, entries(r, "auction.closed")[0]), "log ends before"),
    "two bids swapped": (lambda r: swap(r, *a_bids(r)), "is bid 2 of A"),
    "two bidders' bids swapped": (
        lambda r: swap(r, a_bids(r)[0], entries(r, "bid.confirmed", bidder="B")[0]),
        "timed before an earlier entry",
    ),
    "a bid after the bidding": (
        lambda r: swap(r, entries(r, "bid.confirmed")[-1], entries(r, "bidding.closed")[-1]),
        "out of order|before the deadline",
    ),
    "a late bid": (
        lambda r: entries(r, "bid.confirmed")[-1].update(
            at=entries(r, "round.opened")[-1]["data"]["deadline"]
        ),
        "after the deadline",
    ),
    "a bid in a time-out": (
        lambda r: drop(r, entries(r, "time_out.ended")[0]),
        "during a time-out",
    ),
    "an early close": (
        lambda r: entries(r, "bidding.extended")[0]["data"].update(deadline="2028-01-01T00:00:00Z"),
        "came before the deadline",
    ),
    "a malformed entry": (lambda r: a_bids(r)[0]["data"].pop("round"), "malformed at round"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_caught_even_with_the_chain_mended_and_the_right_key(honest, name):
    (record, _), (forge, flaw) = honest, FORGERIES[name]
    forge(record)
    with pytest.raises(Flaw, match="changed after signing"):
        verify(record)
    rechain(record)
    with pytest.raises(Flaw, match=flaw):
        verify(signed_again(record))


@pytest.mark.parametrize(
    ("forge", "flaw"),
    [
        (lambda r: r["log"].pop(3), "entry 5 stands where entry 4 belongs"),
        (lambda r: r["log"].insert(2, r["log"].pop(3)), "entry 4 stands where entry 3 belongs"),
        (lambda r: r["log"][3]["entry"].update(actor="x"), "entry 4 does not have its hash"),
    ],
)
def test_any_entry_dropped_moved_or_changed_breaks_the_chain(honest, forge, flaw):
    record, _ = honest
    forge(record)
    with pytest.raises(Flaw, match=flaw):
        verify(signed_again(record))


def rewritten(record):
    """Everything mended, as only the key's holder could."""
    record["results"] = engine.replay(record["auction"]).as_json()
    for entry, result in zip(
        entries(record, "round.published"), rounds(record, "results"), strict=True
    ):
        entry["data"]["segments"]["main"]["digest"] = digest(canonical(result))
    rechain(record)
    return signed_again(record)


def test_a_wholly_rewritten_record_is_caught_by_a_receipt(honest):
    record, (replaced, counted) = honest
    first, second = a_bids(record)
    first["data"]["segments"]["main"]["tranches"]["North"] = 2
    second["data"]["confirmation_id"] = "AAAA-AAAA-AAAA"
    forged = rewritten(record)
    verify(forged)
    with pytest.raises(Flaw, match=r"contradicts the record at segments\.main\.tranches\.North"):
        verify(forged, replaced)
    with pytest.raises(Flaw, match="is genuine, but the log has no such bid of A in round 1"):
        verify(forged, counted)


def test_a_wholly_rewritten_seed_is_caught_by_a_receipt_or_the_noted_hash(honest):
    record, (receipt, _) = honest
    change_the_seed(record)
    logged = entries(record, "auction.frozen") + entries(record, "auction.opened")
    for holder in (record["about"], *(entry["data"] for entry in logged)):
        holder["seed_hash"] = digest("f" * 64)
    forged = rewritten(record)
    with pytest.raises(Flaw, match=r"contradicts the record at about\.seed_hash"):
        verify(forged, receipt)
    with pytest.raises(Flaw, match="does not match the hash that you gave"):
        list(Verifier(forged, seed_hash=receipt["about"]["seed_hash"]).check())


def test_a_bidder_cannot_forge_a_receipt(honest):
    record, (_, receipt) = honest
    receipt["segments"]["main"]["tranches"]["North"] = 3
    for forged in (receipt, signing.signed(receipt, Ed25519PrivateKey.generate())):
        with pytest.raises(Flaw, match="changed after signing, or signed with another key"):
            verify(record, forged)


def command(tmp_path, content, *options):
    path, output = tmp_path / "record.json", io.StringIO()
    path.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
    call_command("verify", str(path), *options, stdout=output)
    return output.getvalue()


def test_the_command_says_whose_key_it_used(honest, tmp_path):
    record, (_, receipt) = honest
    (tmp_path / "receipt").write_text(json.dumps(receipt))
    with (tmp_path / "key").open("w") as file:
        call_command("publickey", stdout=file)
    options = ["--key", str(tmp_path / "key"), "--receipt", str(tmp_path / "receipt")]
    assert command(tmp_path, record, *options).endswith("was counted.\nVerified.\n")

    impostor = signing.signed(record, Ed25519PrivateKey.generate())
    assert "checked only against the key inside the file" in command(tmp_path, impostor)
    with pytest.raises(CommandError, match="not by the key that you gave"):
        command(tmp_path, impostor, "--key", keys.public_key())
    with pytest.raises(CommandError, match="--key must be 64 hex digits"):
        command(tmp_path, record, "--key", "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ('{"kind": ', "not JSON"),
        ("[]", "should be an object"),
        ('{"kind": "bid-receipt"}', "should be 'auction-record'"),
        ('{"log": [], "log": []}', "appears twice"),
    ],
)
def test_the_command_names_what_it_cannot_read(tmp_path, content, cause):
    with pytest.raises(CommandError, match=cause) as refusal:
        command(tmp_path, content)
    assert refusal.value.returncode == 1


def test_racing_threads_agree_on_one_private_key(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: keys.public_key(), range(8)))) == 1
    (path,) = tmp_path.iterdir()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize(("model", "column"), [(LogEntry, "actor"), (Bid, "note")])
def test_the_database_refuses_to_change_or_delete(game, model, column):
    game.bid("A", ROUND_ONE["A"])
    table, before = model._meta.db_table, list(model.objects.values())
    statements = [f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}"]
    if connection.vendor == "postgresql":
        connection.check_constraints()  # PostgreSQL will not truncate with checks pending.
        statements.append(f"TRUNCATE {table} CASCADE")
    for statement in statements:
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            connection.cursor().execute(statement)
    assert list(model.objects.values()) == before
