"""What a viewer can do, and what a name can."""

import json
from urllib.parse import quote

from playwright.sync_api import expect
from room import MARKUP, PLANT
from ui import FEED, agree, button, go, panel, rows, status

SEND = """([method, address, body]) =>
    fetch(address, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) })
        .then(response => response.status)"""


def test_a_viewer_can_change_nothing(room, visit):
    batch = room.run("feed", FEED)
    page = visit("vera", f"batches/{batch}")
    changes = []
    page.on("request", lambda request: request.method == "GET" or changes.append(request.url))

    def refused(*buttons):
        for each in buttons:
            expect(each).to_be_disabled()
            each.click(force=True)
            expect(page.get_by_role("status")).to_contain_text("Needs the")
            expect(page.get_by_role("dialog")).to_be_hidden()

    main = page.get_by_role("main")
    refused(button(page, "Confirm"), button(page, "Acknowledge"))
    refused(*(button(main, f"{word} batch {batch}") for word in ["Pause", "Hold", "Resume", "Stop", "Abort"]))
    page.goto(f"{room.url}/#/modules/CM05?service=CM05.Temper")
    refused(button(page, "Start"), button(page, "Stop CM05.Temper"), button(page, "Abort CM05.Temper"))
    go(page, "Recipes")
    refused(button(page, "New recipe"))
    main.get_by_role("link", name="feed").click()
    expect(page.get_by_label("Recipe text")).not_to_be_editable()
    expect(panel(page, "Chart")).to_contain_text("react")
    refused(button(page, "Save"), button(page, "Start…"))
    assert set(changes) == {f"{room.url}/api/check"}

    # The server does not rely on the buttons.
    log, [alarm] = room.api("GET", "/log"), room.api("GET", "/state")["alarms"]
    for request in [
        ["POST", f"/api/batches/{batch}/control", {"request": "stop"}],
        ["POST", f"/api/batches/{batch}/confirm", {"question": "Sample taken?"}],
        ["POST", f"/api/alarms/{alarm}/acknowledge", {}],
        ["POST", "/api/services/CM05.Temper/commands", {"command": "Start", "parameters": {}}],
        ["POST", "/api/batches", {"recipe": "feed", "version": 1, "parameters": {}}],
        ["PUT", "/api/recipes/feed", {"text": "", "replaces": 1}],
    ]:
        assert page.evaluate(SEND, request) == 403, request
    assert room.api("GET", "/log") == log

    button(page, "Sign out").click()
    expect(button(page, "Sign in")).to_be_visible()
    assert page.evaluate("fetch('/api/state').then(response => response.status)") == 401


def test_markup_in_a_name_stays_text(unopened_room, visit):
    module, step, user, question = (MARKUP + each for each in "msuq")
    service = f'"{module}".Mix'
    plant = PLANT | {
        "name": MARKUP,
        "modules": {module: {"services": {"Mix": "continuous", "Cool": "continuous"}, "signals": ["Level"]}},
        "dependencies": [{"disable": f'"{module}".Cool.Start', "when": f"{service} is Execute", "reason": MARKUP}],
    }
    recipe = {
        "version": 1,
        "steps": {step: [{"start": service}]},
        "transitions": [{"from": step, "to": "end", "when": f'confirmed "{question}"'}],
    }
    room = unopened_room.open(plant, {"version": 1})
    room.save("marked", json.dumps(recipe, indent=2))
    page = visit(user)

    def shows(within, *texts):
        for text in texts:
            expect(within).to_contain_text(text)
        expect(page.locator("img[src=x]")).to_have_count(0)

    main = page.get_by_role("main")
    shows(page.get_by_role("banner"), user)
    shows(main, module, "all linked")
    page.goto(f"{room.url}/#/recipes/marked")
    shows(panel(page, "Chart"), step, module)
    button(page, "Dry run").click()
    shows(page.get_by_role("img", name="Gantt chart"), step, module)
    button(page, "Start…").click()
    agree(page, "Start")
    shows(panel(page, "Chart").locator(".active"), step)
    shows(panel(page, "Running batches"), step)
    batch = page.url

    panel(page, "Its services").get_by_role("link", name="Mix").click()
    shows(panel(page, service), "Execute")
    page.goto(f"{room.url}/#/trends?signal=" + quote(f'"{module}".Level'))
    shows(main, module, "Kept for")
    go(page, "Matrix")
    shows(panel(page, "Matrix"), module)

    page.goto(batch)
    button(page.get_by_role("group", name=question), "Confirm").click()
    expect(status(page)).to_have_text("Completed")
    shows(panel(page, "Record"), step, module, user, question)
    with page.expect_download() as download:
        page.get_by_role("link", name="HTML").click()
    assert "&lt;img" in download.value.path().read_text()
    assert "<img" not in download.value.path().read_text()
    go(page, "Log")
    shows(rows(main, question), user)


def test_a_new_role_reaches_an_open_page(room, visit):
    batch = room.run("feed", FEED)
    stop = button(visit("vera", f"batches/{batch}").get_by_role("main"), f"Stop batch {batch}")
    expect(stop).to_be_disabled()
    room.start("user", "role", "vera", "operator", "--data", room.data).wait_for("new role")
    expect(stop).to_be_enabled()
