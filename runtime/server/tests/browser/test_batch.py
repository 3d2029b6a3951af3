"""From a recipe's text to its record."""

import re

from playwright.sync_api import expect
from ui import FEED, agree, button, fact, go, panel, rows, sign_in, state_of, status

PAUSE = 64  # its code in a command word


def test_a_wrong_recipe_is_refused_mended_run_and_recorded(room, visit):
    page = visit(None)
    sign_in(page, "erin", "not the password")
    expect(page.get_by_role("alert")).to_contain_text("password")
    sign_in(page, "erin")
    expect(page.get_by_text("2 modules, all linked")).to_be_visible()

    go(page, "Recipes")
    button(page, "New recipe").click()
    page.get_by_label("Name").fill("feed")
    agree(page, "Create")
    editor, diagnostics = page.get_by_label("Recipe text"), page.get_by_label("Diagnostics")
    editor.fill(FEED.replace("[start: CM05.Run]", "[start: CM05.Rum]"))
    expect(diagnostics).to_contain_text(re.compile("Line 6.*Rum"))
    editor.fill(FEED.replace("BP11.Dose is Completed", "BP11.Dose is Idle"))
    expect(diagnostics).to_have_text("No errors in the text.")
    button(page, "Save").click()
    expect(page.get_by_label("Version", exact=True)).to_have_value("1")

    button(page, "Verify").click()
    expect(panel(page, "Verify").locator("header")).to_contain_text("Refused")
    chart, trace = panel(page, "Chart"), page.get_by_role("group", name="Trace")
    feed = page.get_by_role("group", name="States").get_by_role("listitem").filter(has_text="BP11.Dose").locator(".badge")
    expect(chart.locator(".blamed").filter(has_text="BP11.Dose is Idle")).to_be_visible()
    expect(feed).to_have_text("Completed")
    expect(chart.locator(".active")).to_contain_text("close")
    button(trace, "First").click()
    expect(feed).to_have_text("Starting")
    expect(chart.locator(".active")).to_contain_text("dose")
    button(trace, "Next").click()
    expect(feed).to_have_text("Completing")
    page.keyboard.press("ArrowLeft")
    expect(feed).to_have_text("Starting")

    button(page, "Start…").click()
    agree(page, "Start")
    expect(panel(page, "Not started").locator("header")).to_contain_text("Refused")
    assert room.api("GET", "/state")["services"]["CM05.Run"]["state"] == "Idle"

    editor.fill(FEED)
    button(page, "Save").click()
    expect(page.get_by_label("Version", exact=True)).to_have_value("2")
    button(page, "Verify").click()
    expect(panel(page, "Verify").locator("header")).to_contain_text("Verified")
    button(page, "Dry run").click()
    expect(panel(page, "Dry run").locator("header")).to_contain_text("Completed")
    expect(page.get_by_role("img", name="Gantt chart")).to_contain_text("BP11.Dose")

    button(page, "Start…").click()
    expect(page.get_by_role("dialog")).to_contain_text("How fast it feeds")
    page.get_by_role("dialog").get_by_label("flow").fill("1.25")
    agree(page, "Start")
    expect(panel(page, "Chart").locator(".active")).to_contain_text("dose")
    expect(panel(page, "Waiting for")).to_contain_text("Sample taken?")
    batch = page.url.rsplit("/", 1)[1]
    dose = state_of(page, "BP11.Dose")
    expect(dose).to_have_text("Execute")

    button(page, f"Hold batch {batch}").click()
    expect(status(page)).to_have_text("Held")
    expect(dose).to_have_text("Held")
    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    expect(status(page)).to_have_text("Running")
    expect(dose).to_have_text("Execute")

    page.get_by_role("link", name="BP11.Dose").click()
    faceplate = panel(page, "BP11.Dose")
    expect(rows(faceplate, "Flow")).to_contain_text("1.25 l/s")
    expect(fact(faceplate, "Owner")).to_have_text(f"Batch {batch}")
    expect(faceplate.get_by_label("Not possible now")).to_contain_text(f"batch {batch} owns")
    expect(button(faceplate, "Complete")).to_be_disabled()

    go(page, "Alarms")
    alarm = rows(panel(page, "Standing"), "CM05.Temperature")
    button(alarm, "Acknowledge").click()
    expect(alarm).to_contain_text("erin")
    expect(rows(panel(page, "History"), "CM05.Temperature")).to_contain_text("erin")

    panel(page, "Running batches").get_by_role("link", name="Asks").click()
    button(page.get_by_role("group", name="Sample taken?"), "Confirm").click()
    expect(status(page)).to_have_text("Completed")
    record = panel(page, "Record")
    expect(record).to_contain_text("The record is intact")
    for entry in ["hold", "resume", "Sample taken?"]:
        expect(rows(record, entry).filter(has_text="erin").first).to_be_visible()
    with page.expect_download() as download:
        record.get_by_role("link", name="CSV").click()
    assert "BP11.Dose" in download.value.path().read_text()

    page.goto(f"{room.url}/#/recipes/feed")
    page.get_by_label("Version", exact=True).select_option("1")
    expect(editor).to_have_value(re.compile("BP11.Dose is Idle"))


def test_a_batch_that_a_crash_interrupted_is_resumed_and_then_stopped_by_keyboard(room, visit):
    batch = room.run("feed", FEED)
    page = visit("otto", f"batches/{batch}")
    dose = state_of(page, "BP11.Dose")
    expect(dose).to_have_text("Execute")
    expect(page.get_by_role("group", name="Sample taken?")).to_be_visible()

    room.server.kill()
    expect(page.get_by_text("Connection lost.")).to_be_visible()
    room.serve()
    sign_in(page, "otto")
    expect(status(page)).to_have_text("Interrupted")
    button(page, f"Hold batch {batch}").click()
    expect(dose).to_have_text("Held")
    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    expect(status(page)).to_have_text("Running")

    page.get_by_role("navigation").get_by_role("link", name="Log").focus()
    stop = button(panel(page, "Running batches"), f"Stop batch {batch}")
    for _ in range(3):
        page.keyboard.press("Tab")
        if stop.evaluate("button => button === document.activeElement"):
            break
    expect(stop).to_be_focused()
    page.keyboard.press("Enter")
    expect(button(page, "Cancel")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(status(page)).to_have_text("Stopped")
    assert room.api("GET", "/state")["services"]["BP11.Dose"]["state"] in ("Stopping", "Stopped")


def test_a_change_that_the_gate_did_not_cover_holds_the_batch_until_it_is_undone_by_hand(room, visit):
    batch = room.run("feed", FEED)
    page = visit("otto", f"batches/{batch}")
    expect(state_of(page, "BP11.Dose")).to_have_text("Execute")
    room.write("BP11", "Dose.CommandExt", PAUSE)
    expect(status(page)).to_have_text("Held")
    expect(page.locator(".batch .caution")).to_contain_text(re.compile("BP11.Dose.*Paus"))
    go(page, "Alarms")
    expect(rows(panel(page, "Standing"), "Paus").first).to_contain_text(re.compile(f"High.*Batch {batch}"))

    # The recipe would wait for ever, so the gate lets it go on only once the feed runs again.
    page.go_back()
    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    expect(rows(panel(page, "Record"), "refused").first).to_be_visible()
    expect(status(page)).to_have_text("Held")
    page.get_by_role("link", name="BP11.Dose").click()
    button(panel(page, "BP11.Dose"), "Resume").click()
    agree(page, "Resume")
    expect(fact(page, "State")).to_have_text("Execute")
    page.go_back()
    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    expect(status(page)).to_have_text("Running")


def test_a_timeout_is_an_alarm_and_abort_ends_the_batch_on_a_tablet(room, visit):
    late = "version: 1\ndo:\n  - start: CM05.Temper\n  - {wait: confirmed \"Warm?\", timeout: 1 s}\n"
    batch = room.run("late", late)
    page = visit("otto", viewport={"width": 768, "height": 1024}, has_touch=True)
    banner = panel(page, "Alarm banner")
    expect(banner).to_contain_text(re.compile("timeout|timed out|longer", re.IGNORECASE))
    button(banner, "Acknowledge").tap()
    abort = button(page, f"Abort batch {batch}")
    expect(abort).to_be_in_viewport(ratio=1)
    abort.tap()
    agree(page, "Abort")
    expect(panel(page, "CM05").get_by_role("link", name=re.compile("^Temper "))).to_contain_text("Aborted")
    go(page, "Batches")
    expect(rows(page, "late")).to_contain_text("Aborted")


def test_reads_that_hang_leave_a_connection_for_abort(room, visit):
    room.run("feed", FEED)
    page = visit("otto", "batches")
    hanging = []
    page.route("**/api/trends*", lambda route: hanging.append(route))
    signals = room.api("GET", "/plant")["modules"][1]["signals"][:6]
    page.goto(f"{room.url}/#/trends?" + "&".join(f"signal={signal}" for signal in signals))
    expect(page.get_by_role("main")).to_contain_text(signals[-1])
    page.wait_for_timeout(500)
    assert 0 < len(hanging) <= 2
    for route in hanging:
        route.continue_()
    page.unroute_all(behavior="wait")
