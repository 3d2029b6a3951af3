"""`polgate demo --serve`, as a newcomer meets it."""

from playwright.sync_api import expect
from ui import agree, button, go, panel, sign_in, status


def test_the_demo_says_how_to_sign_in_and_runs_the_start_up(unopened_room, visit):
    demo = unopened_room.start("demo", "--serve", "--listen", "127.0.0.1:0")
    unopened_room.url = demo.wait_for(r"serving (http\S+)")[1]
    user, password = demo.wait_for(r"sign in as (\S+) with the password (\S+)").groups()
    page = visit(None)
    sign_in(page, user, password)
    expect(page.get_by_text("6 modules, all linked")).to_be_visible()
    expect(page.locator(".lines .flows")).to_have_count(5)

    go(page, "Recipes")
    page.get_by_role("link", name="start-up", exact=True).click()
    expect(panel(page, "Chart")).to_contain_text("ramp_up")
    button(page, "Start…").click()
    agree(page, "Start")
    expect(status(page)).to_have_text("Completed")
    expect(panel(page, "Timeline")).to_contain_text("KW06.Distil")

    go(page, "Matrix")
    button(page, "CM05.Run on KW06.Distil: force").click()
    expect(panel(page, "CM05.Run on KW06.Distil")).to_contain_text("when CM05.Run is Completed, Stopped or Aborted")
