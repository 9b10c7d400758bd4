"""What people do in the browser."""

import time

from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def at_phase(page, round, label):
    expect(page.locator(".clock-phase")).to_have_text(f"Round {round} {label}")


def place_bid(page, round, tranches, exit_prices=None):
    """Enter, review and confirm, once this round's form is on the page."""
    expect(page.locator(f'[data-live-key="form-{round}"]')).to_be_visible()
    expect(page.get_by_role("button", name="Review")).to_be_visible()
    for product, count in tranches.items():
        page.get_by_label(f"Tranches for {product}", exact=True).fill(str(count))
    for product, price in (exit_prices or {}).items():
        page.get_by_label(f"Exit price for {product}").fill(price)
    page.get_by_role("button", name="Review").click()
    press(page, "Confirm bid")
    expect(page.get_by_text(f"Your round {round} bid is confirmed")).to_be_visible()


def authenticator_code(secret, steps_ahead=0):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps_ahead))


def enrol_authenticator(page):
    """On the page that a real auction sends a person to who has no second factor."""
    secret = page.get_by_label("Authenticator secret").input_value()
    page.get_by_label("Authenticator code").fill(authenticator_code(secret))
    press(page, "Activate")
    return secret
