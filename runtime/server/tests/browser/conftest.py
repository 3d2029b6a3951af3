"""The browser, the program, and a control room for each test."""

import os
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright
from room import CHECKOUT, PASSWORD, USERS, Room
from ui import sign_in

# Only a failing test waits this long, or one on a very busy machine.
PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="session")
def browser():
    """The one that scripts/test-page has found, or else Playwright's own."""
    flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=os.environ.get("POLGATE_CHROMIUM"), args=flags)


@pytest.fixture(scope="session")
def polgate():
    return os.environ.get("POLGATE") or CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug/polgate"


@pytest.fixture(scope="session")
def users(polgate, tmp_path_factory):
    """A data folder with a user of each role."""
    folder = tmp_path_factory.mktemp("users")
    for name, role in USERS.items():
        command = [polgate, "user", "add", name, "--role", role, "--data", folder]
        subprocess.run(command, input=PASSWORD + "\n", text=True, check=True)
    return folder


@pytest.fixture
def unopened_room(polgate, users, tmp_path):
    room = Room(polgate, users, tmp_path)
    yield room
    room.close()


@pytest.fixture
def room(unopened_room):
    return unopened_room.open()


@pytest.fixture
def visit(browser, unopened_room):
    """Opens the page as a user. A script error, a breach of the page's policy or a foreign request fails the test."""
    contexts, faults = [], []

    def visit(user, place="", **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        url = unopened_room.url
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(f"a script ran: {dialog.message}"), dialog.dismiss()))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(f"{url}/#/{place}")
        if user:
            sign_in(page, user)
            expect(page.locator(".heartbeat")).to_contain_text("Live")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []
