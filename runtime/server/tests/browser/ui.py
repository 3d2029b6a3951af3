"""The page's parts, found as an operator or a screen reader finds them."""

from room import PASSWORD

# It feeds the reactor until somebody confirms.
FEED = """\
version: 1
name: feed
parameters:
  flow: {default: 0.5, unit: l/s, description: how fast it feeds}
steps:
  react: [start: CM05.Run]
  dose:
    - {start: BP11.Dose, with: {Flow: $flow}}
  close: [complete: BP11.Dose, complete: CM05.Run]
transitions:
  - {from: react, to: dose, when: CM05.Run is Execute}
  - {from: dose, to: close, when: BP11.Dose is Execute and confirmed "Sample taken?"}
  - {from: close, to: end, when: BP11.Dose is Completed}
"""


def sign_in(page, user, password=PASSWORD):
    page.get_by_label("User").fill(user)
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


def go(page, view):
    page.get_by_role("navigation").get_by_role("link", name=view).click()


def agree(page, word):
    button(page.get_by_role("dialog"), word).click()


def status(page):
    """The state or outcome of the batch that is shown."""
    return page.locator(".heading .badge")


def state_of(page, service):
    """That of a service of the batch that is shown."""
    return panel(page, "Its services").get_by_role("listitem").filter(has_text=service).locator(".badge")


def fact(faceplate, name):
    return faceplate.locator(f"dt:text-is('{name}') + dd")


def rows(within, text):
    return within.get_by_role("row").filter(has_text=text)
