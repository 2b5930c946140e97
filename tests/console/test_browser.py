"""The console in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.console import MARKUP, PASSWORD
from tests.support.depository import C

pytestmark = pytest.mark.tools
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def tab(site):
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on the PATH"
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(base_url=site.url)
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(site.url) or faults.append(request.url))
        page.goto("/")
        page.get_by_label("Name").fill("operator")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        expect(page.get_by_role("heading", name="Today")).to_be_visible()
        yield page
        assert not faults


def test_markup_in_a_name_or_a_reference_stays_text(tab):
    for path, text in (("/", MARKUP), ("/audit", MARKUP), ("/instructions", "<b id=x>bold</b>")):
        tab.goto(path)
        expect(tab.locator("main")).to_contain_text(text)
        expect(tab.locator("#x")).to_have_count(0)


def test_a_search_leads_to_the_chain_and_its_root(tab):
    tab.goto("/")
    tab.get_by_label("Find a bond instruction").fill(f"{C}/4")
    tab.keyboard.press("Enter")
    tab.get_by_role("link", name="sale").click()
    expect(tab.locator("#chain li", has_text="root cause").first).to_contain_text("0007 lacks 895,986.65 EUR")


def test_a_command_is_confirmed_and_then_in_the_audit_trail(tab):
    tab.goto("/commands")
    tab.get_by_role("link", name="Fund cash").click()
    tab.get_by_label("Participant").fill("0999")
    tab.get_by_label("Amount").fill("5")
    tab.get_by_role("button", name="Review").click()
    tab.get_by_role("button", name="Confirm").click()
    expect(tab.locator("#result")).to_contain_text("done")
    tab.get_by_role("link", name="Audit trail").click()
    expect(tab.locator("tbody tr").first).to_contain_text("fund_cash")


def test_today_follows_the_day_without_a_reload(tab, site):
    tab.goto("/")
    expect(tab.locator("main")).to_contain_text("5 h 30 min")
    site.live.commands({"command": "advance_clock", "to": "2026-03-11T15:00:00"})
    expect(tab.locator(".tile strong").nth(1)).to_have_text("30 min")
    expect(tab.locator("#x")).to_have_count(0)


def test_the_menu_leads_from_a_failing_count_to_the_other_equities_pages(tab):
    tab.goto("/")
    tab.get_by_role("link", name="Failing orders").click()
    expect(tab.locator("tbody tr")).to_have_count(4)
    tab.get_by_role("link", name="Holdings").click()
    expect(tab.locator("nav [aria-current]")).to_have_text(["Equities", "Holdings"])
    expect(tab.locator("main")).to_contain_text("<b id=x>X Holdings</b>")
