"""A checkpoint kept outside the site contradicts a record that the key's holder rewrote."""

import copy
import io
import json
import re
from dataclasses import replace
from email.message import EmailMessage
from uuid import uuid4

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.core.management import CommandError, call_command

from apps.auctions.models import Role
from apps.audit.chain import FIRST_PREVIOUS_HASH, canonical, entry_hash
from apps.common.models import Mail
from apps.reporting import keys, signing
from apps.reporting.checkpoints import Checkpoint, find_checkpoints
from tests.reporting.support import first_round, get, last_round, pdf_pages
from tests.support.factories import make_auction
from tests.support.play import ROUND_ONE


def mailed():
    return list(Mail.objects.filter(subject__contains="checkpoint").order_by("created_at"))


def resigned(record):
    """What whoever holds the site's key can make of any record."""
    previous = FIRST_PREVIOUS_HASH
    for position, link in enumerate(record["log"], 1):
        link["entry"]["position"] = position
        previous = link["hash"] = entry_hash(previous, canonical(link["entry"]))
    return signing.signed(record, keys.signing_key())


@pytest.fixture
def verify(tmp_path):
    def run(record, *checkpoints):
        (tmp_path / "record").write_text(json.dumps(record))
        arguments, said = [str(tmp_path / "record"), "--key", keys.public_key()], io.StringIO()
        for number, text in enumerate(checkpoints):
            (tmp_path / str(number)).write_text(str(text))
            arguments += ["--checkpoint", str(tmp_path / str(number))]
        call_command("verify", *arguments, stdout=said)
        return said.getvalue()

    return run


def test_a_rewritten_and_resigned_record_fails_against_a_checkpoint(game, verify):
    last_round(first_round(game))
    honest, (first, second) = get(game, Role.REGULATOR, "record").json(), (m.body for m in mailed())
    assert "unchanged up to the publication of round 2.\n" in verify(honest, second, first)
    assert "No checkpoint was given for a later round" in verify(honest, first)

    def rewritten(kind, round, **data):
        record = copy.deepcopy(honest)
        entries = (link["entry"] for link in record["log"] if link["entry"]["kind"] == kind)
        next(each for each in entries if each["data"]["round"] == round)["data"].update(data)
        record = resigned(record)
        assert verify(record).endswith("Verified.\n")
        return record

    with pytest.raises(CommandError, match="round 1 is genuine, but the record's log departs"):
        verify(rewritten("override.set", 1, reason="A better reason"), first, second)
    late = rewritten("bid.confirmed", 2, confirmation_id="AAAA-AAAA-AAAA")
    assert "Verified." in verify(late, first)
    with pytest.raises(CommandError, match="after round 1 and no later than"):
        verify(late, first + second)

    (kept,), key = find_checkpoints(first.encode()), keys.signing_key()
    for wrong, why in [
        (replace(kept, round=2), "changed after signing"),
        (Checkpoint.sign(kept.auction, 1, kept.log_hash, Ed25519PrivateKey.generate()), "key"),
        (Checkpoint.sign(uuid4(), 1, kept.log_hash, key), "and the record is not"),
        (Checkpoint.sign(kept.auction, 3, kept.log_hash, key), "the record ends with round 2"),
        (first + second[:-9], "cut short"),
        ("Dear regulator", "holds no checkpoint"),
    ]:
        with pytest.raises(CommandError, match=why):
            verify(honest, wrong)


def test_the_regulator_gets_one_checkpoint_everywhere_and_bidders_get_none(game_of):
    game = game_of(make_auction(withhold_from_regulator=True)).open().play(ROUND_ONE)
    (mail,) = mailed()
    assert mail.to == game.viewer(Role.REGULATOR).user.email
    assert not re.search(r"Supplier|trader|\d\.\d", mail.subject + mail.body)
    (kept,) = find_checkpoints(mail.body.encode())
    copies = [
        get(game, Role.REGULATOR, "round", 1).content,
        get(game, Role.REGULATOR, "round", 1, format="csv").content,
        "".join(pdf_pages(get(game, Role.REGULATOR, "round", 1, format="pdf").content)).encode(),
        get(game, Role.REGULATOR, "checkpoint", 1).content,
        mail.body.replace("\n", "\r\n> ").encode("utf-16"),
    ]
    for encoding in ("base64", "quoted-printable"):
        saved = EmailMessage()
        saved.set_content(mail.body, cte=encoding)
        saved.add_alternative(f"<p>{mail.body}</p>", subtype="html", cte=encoding)
        copies.append(saved.as_bytes())
    assert [find_checkpoints(each) for each in copies] == [[kept]] * len(copies)
    assert get(game, Role.REGULATOR, "checkpoint", 2).status_code == 404
    assert kept.log_hash not in get(game, "A", "round", 1).text


def test_an_unreadable_key_does_not_stop_the_clock(game, settings, tmp_path, caplog):
    settings.DATA_DIR = tmp_path
    (tmp_path / "signing_key.pem").write_text("damaged")
    assert game.play(ROUND_ONE).clock.round == 2
    assert "was not mailed" in caplog.text
