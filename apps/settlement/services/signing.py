"""Bringing many contracts into force at once, and undoing a step that was taken by mistake."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.common.errors import Refused
from apps.settlement.models import Contract, Guarantee
from apps.settlement.selectors import scope
from apps.settlement.services import contracts, guarantees, telling
from apps.settlement.services.contracts import Paper, Step

#: The column in which each step is kept.
_MOMENTS = {
    Step.SIGN: "signed_at",
    Step.COUNTERSIGN: "countersigned_at",
    Step.SECURE: "secured_at",
}


@dataclass
class Progress:
    contracts: list[Contract]
    #: Why a contract's steps stopped short.
    stopped: dict[Contract, str] = field(default_factory=dict)
    released: list[Guarantee] = field(default_factory=list)


def take_steps(
    viewer: Viewer, seen: Mapping[Contract, str], steps: Collection[str], paper: Paper | None = None
) -> Progress:
    """`seen` has the fingerprint of each contract's terms as they were on screen.

    A contract whose security cannot be confirmed keeps its signatures, and holds up no other.
    """
    progress, signed = Progress(list(seen)), []
    with locked(viewer.auction.pk, viewer.user) as change:
        held = Guarantee.objects.filter(bidder__auction=change.auction, status="held")
        before = list(held.values_list("pk", flat=True))
        for contract in sorted(seen, key=lambda each: each.account_id):  # the order of locking
            allowed = all(contracts.may_take(viewer, contract, step, paper) for step in steps)
            with contracts.changing_contract(change, viewer, contract, allowed):
                if Step.SIGN in steps and contracts.put_signing(
                    change, contract, seen[contract], paper
                ):
                    signed.append(contract)
                try:
                    if Step.COUNTERSIGN in steps:
                        contracts.put_countersigning(change, contract)
                    if Step.SECURE in steps:
                        contracts.put_security(change, contract)
                except Refused as refusal:
                    progress.stopped[contract] = refusal.message
        contracts.tell_of_signing(change, signed, on_paper=paper is not None)
        guarantees.settle(change)
        released = Guarantee.objects.filter(pk__in=before, status=Guarantee.Status.RELEASED)
        progress.released = list(released.select_related("bidder"))
    return progress


def undoable(contract: Contract) -> list[Step]:
    return [step for step, moment in _MOMENTS.items() if getattr(contract, moment)]


def undo(viewer: Viewer, contract: Contract, step: str, reason: str) -> list[Step]:
    """The steps undone: the utility's own go with the supplier's signing, on which they rest."""
    allowed = viewer.role in scope.BOOKKEEPERS
    with (
        locked(viewer.auction.pk, viewer.user) as change,
        contracts.changing_contract(change, viewer, contract, allowed),
    ):
        if step not in (taken := undoable(contract)):
            raise Refused("unchanged", "That step is not on record.")
        if not reason.strip():
            raise Refused("note_needed", "Give the reason for undoing it.")
        if why := _relied_on(contract):
            raise Refused("in_use", f"Nothing can be undone now, because {why}.")
        undone = taken if step == Step.SIGN else [Step(step)]
        for each in undone:
            setattr(contract, _MOMENTS[each], None)
        if step == Step.SIGN:
            contract.signed_on_paper, contract.paper_reference = None, ""
        labels = [each.label for each in undone]
        contract.undone.append({"steps": labels, "reason": reason, "at": change.now.isoformat()})
        contracts.log_contract(change, "contract.undone", contract, steps=labels, reason=reason)
        account = contract.account
        who = telling.suppliers([account.supplier_id]) | telling.utilities([account.utility_id])
        news = "a step on a contract was undone"
        telling.tell(change.auction, who | telling.MANAGERS, news, "contract", contract.pk)
    return undone


def _relied_on(contract: Contract) -> str:
    if contract.statements.exists():
        return "a statement has been issued under this contract"
    if contract.terminated_at or contract.successors.exists() or contract.step_ups.exists():
        return "this contract is ending or passing to another supplier"
    if contract.predecessor_id and contract.binding:
        return "the contract before it has ended in its favour"
    if contract.account.defaults.filter(outcome="").exists() and contract.binding:
        return "a default is open under it"
    return ""
