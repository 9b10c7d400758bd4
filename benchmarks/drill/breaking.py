"""Breaking the parts of the stack, and mending them."""

import secrets
from concurrent.futures import ThreadPoolExecutor

import httpx
from django.db import connection

from apps.common.models import Mail
from benchmarks.drill.deployment import Deployment
from benchmarks.drill.plans import Blow, Fault, Target
from benchmarks.stack import Service

#: More than there are workers to be held up.
LETTERS = 4


def strike(stack: Deployment, fault: Fault) -> None:
    if fault.relayed:
        for relay in stack.relays[fault.relayed]:
            if fault.blow == Blow.SILENCE:
                # PostgreSQL keeps the sessions, with their locks. Redis's would count as listening.
                relay.silence(server_knows=fault.target == Target.REDIS)
            else:
                relay.drop()
    elif fault.target == Target.MAIL:
        stack.mail.hanging = True
        for _ in range(LETTERS):
            _ask_for_a_password_reset(stack, f"{secrets.token_hex(4)}@drill.example")
    else:
        # Together: one after another, they could use up the seconds before a deadline.
        services = _services(stack, fault.target)
        blow = Service.freeze if fault.blow == Blow.FREEZE else Service.kill
        with ThreadPoolExecutor(len(services)) as hands:
            list(hands.map(blow, services))


def mend(stack: Deployment, fault: Fault) -> None:
    """All at once and in no helpful order, as after a power cut. Silence is never mended."""
    stack.mail.hanging = False
    services = [] if fault.relayed else _services(stack, fault.target)
    for service in services:
        service.thaw() if fault.blow == Blow.FREEZE else service.start(wait=False)
    if fault.blow == Blow.KILL:
        for service in services:
            service.wait()
    connection.close()


def mail_has_gone() -> bool:
    return not Mail.objects.filter(sent_at=None).exists()


def _ask_for_a_password_reset(stack: Deployment, email: str) -> None:
    token = secrets.token_hex(16)
    httpx.post(
        f"{stack.site}/accounts/password/reset/",
        data={"email": email, "csrfmiddlewaretoken": token},
        headers={"Origin": stack.site, "Cookie": f"csrftoken={token}"},
        verify=stack.tls,
        trust_env=False,
    )


def _services(stack: Deployment, target: Target) -> list[Service]:
    if target == Target.EVERYTHING:
        return stack.services
    if target == Target.ONE_OF_EACH:
        return [stack.webs[0], stack.workers[0], stack.beats[0]]
    return [each for each in stack.services if each.name.partition("-")[0] == target.name.lower()]
