from tests.rounds.routes import receipt
from tests.support.routes import PARTICIPANTS, PEOPLE, Expect

BIDDERS = Expect("bidder rival")
RECEIPT = Expect("bidder manager regulator", receipt)
MANAGING = (
    "read_console open_auction set_hold approve_result call_time_out lengthen_time_out "
    "end_time_out set_recess_length set_phase_lengths end_phase preview_cutback cut_back "
    "override_prices confirm_backup_bid cancel_auction write_to_bidder announce "
    "reopen_bidding rule_on_barred_bid"
)


def token(world):
    return {"token": world.viewers["bidder"].seat.tokens.first().pk}


ROUTES = {
    "api:reference": Expect(PEOPLE),
    "api:schema": Expect(PEOPLE),
    "api:unknown": Expect("", lambda world: {"rest": "v1/nothing/"}),
    # It names no auction, and tells the outsider only of its own.
    "api:read_token": Expect(f"{PARTICIPANTS} outsider"),
    "api:read_state": Expect(PARTICIPANTS),
    "api:list_coming_rounds": Expect(PARTICIPANTS),
    "api:list_history": Expect(PARTICIPANTS),
    "api:list_messages": Expect(PARTICIPANTS),
    "api:check_bid": BIDDERS,
    "api:confirm_bid": BIDDERS,
    "api:request_extension": BIDDERS,
    "api:request_recess": BIDDERS,
    "api:list_receipts": Expect("bidder rival manager regulator"),
    "api:read_receipt": RECEIPT,
    "api:download_signed_receipt": RECEIPT,
    "api:download_round_report": Expect(PARTICIPANTS, lambda world: {"round": 1, "form": "csv"}),
    "api:download_closing_report": Expect(PARTICIPANTS, lambda world: {"form": "csv"}, "closed"),
    "api:list_bidders": Expect("manager regulator"),
    "api:read_results": Expect("manager regulator", lambda world: {"round": 1}),
    **{f"api:{name}": Expect("manager") for name in MANAGING.split()},
    "tools:tokens": Expect(PARTICIPANTS),
    "tools:revoke_token": Expect("bidder manager", token),
    "tools:bid_file": BIDDERS,
    "tools:upload_bid": BIDDERS,
    "tools:bid_sheet": Expect("bidder rival", lambda world: {"form": "csv"}),
}
