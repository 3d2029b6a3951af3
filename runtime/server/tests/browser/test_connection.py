"""Nothing that is out of date may look live."""

import signal

from playwright.sync_api import expect
from ui import button, go, panel, rows

NOT_STRUCK = """values => values.filter(
    value => !getComputedStyle(value.closest(".live") ?? value).textDecorationLine.includes("line-through")
).length"""


def test_a_server_that_falls_silent_makes_every_value_stale(room, visit):
    page = visit("otto", "modules/CM05?service=CM05.Run")
    expect(rows(panel(page, "Signals"), "20 °C")).to_be_visible()
    values, start = page.locator(".reading, .badge, .link-up"), button(panel(page, "CM05.Run"), "Start")
    expect(start).to_be_enabled()

    # A stopped process keeps its sockets open, as a pulled cable does.
    room.server.process.send_signal(signal.SIGSTOP)
    expect(page.get_by_role("alert").filter(has_text="Connection lost.")).to_be_visible()
    assert values.count() > 5
    assert values.evaluate_all(NOT_STRUCK) == 0
    expect(start).to_be_disabled()
    expect(button(page, "Stop CM05.Run")).to_be_enabled()

    room.server.process.send_signal(signal.SIGCONT)
    expect(page.get_by_text("Connection lost.")).to_be_hidden()
    expect(start).to_be_enabled()
    expect(values.first).to_have_css("text-decoration-line", "none")


def test_a_lost_module_is_an_alarm_and_its_states_are_unknown(room, visit):
    page = visit("otto")
    expect(page.get_by_text("2 modules, all linked")).to_be_visible()
    room.simulator.kill()
    card = panel(page, "BP11")
    expect(card).to_contain_text("Link down")
    expect(card.get_by_role("link", name="Dose")).to_contain_text("Unknown")

    go(page, "Alarms")
    expect(page.get_by_text("2 standing, 2 not acknowledged")).to_be_visible()
    button(page, "Acknowledge all").click()
    button(page.get_by_role("dialog"), "Acknowledge").click()
    expect(page.get_by_text("2 standing, 0 not acknowledged")).to_be_visible()
