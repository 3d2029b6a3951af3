"""A module's picture, its faceplates and its trends."""

import re

from playwright.sync_api import expect
from ui import agree, button, fact, go, panel, rows


def test_manual_commands_obey_the_dependencies_and_are_logged(room, visit):
    page = visit("otto")
    expect(panel(page, "BP11")).to_contain_text("first reactant")
    panel(page, "BP11").get_by_role("link", name="Dose").click()
    dose = panel(page, "BP11.Dose")
    expect(dose.get_by_role("listitem").filter(has_text=re.compile("^Start:"))).to_contain_text("the reactor has to run")
    expect(button(dose, "Start")).to_be_disabled()

    page.goto(f"{room.url}/#/modules/CM05?service=CM05.Run")
    run = panel(page, "CM05.Run")
    button(run, "Start").click()
    agree(page, "Start")
    expect(run.get_by_role("img", name="State machine: Execute")).to_be_visible()

    page.goto(f"{room.url}/#/modules/BP11?service=BP11.Dose")
    expect(rows(dose, "Flow")).to_contain_text("0 to 5 l/s")
    # An Enter that is held down opens the dialog, and does not confirm it too.
    expect(button(dose, "Start")).to_be_enabled()
    button(dose, "Start").focus()
    page.keyboard.down("Enter")
    flow = page.get_by_role("dialog").get_by_label("Flow")
    expect(flow).to_be_focused()
    page.keyboard.down("Enter")
    page.keyboard.up("Enter")
    expect(flow).to_be_focused()
    flow.fill("7")
    agree(page, "Start")
    assert flow.evaluate("field => field.validity.rangeOverflow")
    flow.fill("2.5")
    agree(page, "Start")
    expect(fact(dose, "State")).to_have_text("Execute")
    expect(rows(dose, "Flow")).to_contain_text("2.5 l/s")
    button(dose, "Stop BP11.Dose").click()
    agree(page, "Stop")
    expect(fact(dose, "State")).to_have_text("Stopped")

    page.goto(f"{room.url}/#/modules/CM05?service=CM05.Temper")
    temper = panel(page, "CM05.Temper")
    button(temper, "Start").click()
    page.get_by_role("dialog").get_by_label("Medium").select_option(label="Oil")
    agree(page, "Start")
    expect(rows(temper, "Medium").locator(".reading")).to_have_text("Oil")

    go(page, "Log")
    expect(rows(page, "BP11.Dose").filter(has_text="otto")).to_have_count(2)
    go(page, "Matrix")
    button(page, "CM05.Run on BP11.Dose: enable").click()
    expect(panel(page, "CM05.Run on BP11.Dose")).to_contain_text(re.compile("Run is Execute.*reactor has to run"))


def test_a_value_shows_in_the_overview_the_picture_the_faceplate_and_the_trend(room, visit):
    page = visit("otto")
    expect(panel(page, "CM05").get_by_role("link", name=re.compile("^Temperature"))).to_contain_text("20 °C")
    panel(page, "CM05").get_by_role("link", name="Run").click()
    picture = panel(page, "Process picture")
    expect(picture).to_contain_text(re.compile(r"20(\.0*)?\s*°C"))
    button(panel(page, "CM05.Run"), "Start").click()
    agree(page, "Start")
    expect(picture).to_contain_text(re.compile(r"125(\.0*)?\s*°C"))

    button(panel(page, "Signals"), "Temperature").click()
    faceplate = panel(page, "Temperature")
    expect(faceplate.locator(".gauge > .reading")).to_have_text("125 °C")
    expect(faceplate.locator(".caution")).to_have_text("Warning above 120 °C: passed")
    faceplate.get_by_role("link", name="Trend").click()
    trend = panel(page, "CM05.Temperature")
    expect(trend.locator(".reading")).to_have_text("125 °C")
    expect(page.get_by_text(re.compile(r"Kept for \d+ day"))).to_be_visible()
    # The line climbs from the first value to the last.
    heights = [int(y) for y in re.findall(r"[ V](\d+)H", trend.locator(".pen").get_attribute("d"))]
    assert heights == sorted(heights, reverse=True)
    assert heights[0] > heights[-1]

    page.get_by_label("Add a signal").select_option(label="InletFlow")
    expect(panel(page, "CM05.InletFlow").locator(".reading")).to_have_text("0 l/s")
    # The cursor goes back to before the server began, in every plot.
    button(page, "24 h").click()
    expect(button(page, "24 h")).to_have_attribute("aria-pressed", "true")
    trend.get_by_role("img").press("ArrowLeft")
    expect(page.locator(".trends .reading")).to_have_text(["–", "–"])
