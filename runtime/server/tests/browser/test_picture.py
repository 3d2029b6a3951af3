"""Process pictures: our own, a changed one, and those of four vendors' tools."""

import os
import re
import signal
import zipfile
from xml.sax.saxutils import quoteattr

import pytest
from playwright.sync_api import expect
from room import CHECKOUT, MARKUP
from ui import button, go, panel, rows

DOSING = CHECKOUT / "examples/mtp/dosing.mtp"
# Each with the number of symbols in its first picture, and some of them.
VENDORS = {
    "Beckhoff": ("2025-11-18-Zenon_HC10_MTP_V3.0.0.aml", 13, ["HC10N13: pump, Stopped", "HC10Y21: valve, Closed"]),
    "Phoenix": ("2025-04-02_HC20HC40.mtp", 21, ["HC20N11: motor, Stopped", "HC40Y16: control valve, 0"]),
    "Siemens": ("HC30_manifest.aml", 21, ["TIC-100: controller, PV 0", "Filling.*: service, Idle"]),
    "WAGO": ("BioFeed._1.6.0__edited.zip", 33, ["Q1: valve, Closed", "G004: pump, Stopped", "Filter: filter"]),
}

# The symbols that a finger on their middle does not reach.
COVERED = """symbols => symbols.filter(symbol => {
    const target = symbol.querySelector(".target");
    target.scrollIntoView({block: "center", inline: "center"});
    const {x, y, width, height} = target.getBoundingClientRect();
    return !symbol.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}).map(symbol => symbol.ariaLabel)"""
# The texts that run into one another, or out of the picture.
CLASHES = """svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll(".symbol")].flatMap(symbol =>
        [...symbol.querySelectorAll("text")].map(text => ({symbol, text, box: text.getBoundingClientRect()})));
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
    return texts.filter(({symbol, box}) =>
        box.left < frame.left || box.right > frame.right || box.top < frame.top || box.bottom > frame.bottom
        || texts.some(other => other.symbol !== symbol && meet(box, other.box))
    ).map(({text}) => text.textContent);
}"""
COLOURED = """shapes => shapes.filter(shape => ["fill", "stroke"].some(paint => {
    const parts = (getComputedStyle(shape)[paint].match(/\\d+/g) ?? [0]).slice(0, 3);
    return Math.max(...parts) - Math.min(...parts) > 24;
})).length"""


def plant_of(**files):
    # Vendors' files name real hosts.
    modules = {name: {"mtp": str(file), "endpoint": "opc.tcp://127.0.0.1:1"} for name, file in files.items()}
    return {"version": 1, "modules": modules}


def symbol(page, description):
    return page.locator(".picture").get_by_label(re.compile("^" + description.replace("/", r"\/")))


def part(name, kind, content="", **attributes):
    given = "".join(f'<Attribute Name="{key}"><Value>{value}</Value></Attribute>' for key, value in attributes.items())
    start = f'<InternalElement Name={quoteattr(name)} ID={quoteattr(name)} RefBaseSystemUnitPath="MTPHMISUCLib/{kind}">'
    return f"{start}{given}{content}</InternalElement>"


def test_only_an_alarm_has_colour_and_it_has_a_sign_and_a_word_too(unopened_room, visit):
    # Dosing raises the pressure beyond its limit and wets the tray.
    rising = [{"while": "M.Dose is Execute", "by": 1, "per": "1 s"}]
    signals = {
        "M.Pressure": {"initial": 1.5, "max": 5.5, "rates": rising},
        "M.Leak": {"initial": 0, "max": 1, "rates": rising},
        "M.Temperature": 20,
        "M.InletValve": True,
    }
    unopened_room.open(plant_of(M=DOSING), {"version": 1, "signals": signals})
    page = visit("otto", "modules/M?service=M.Dose")
    calm = ["Pressure: instrument, 1.5 bar$", "InletValve: valve, Open$", "OutletValve: valve, Closed$", "Leak: .*Off$"]
    for description in [*calm, "OutletPump: pump, Stopped$", "Tank: vessel$", "Supply: source$"]:
        expect(symbol(page, description)).to_be_visible()
    shapes = page.locator(".picture > svg *")
    assert shapes.evaluate_all(COLOURED) == 0

    unopened_room.api("POST", "/services/M.Dose/commands", {"command": "Start", "parameters": {"Flow": 1}})
    expect(symbol(page, "Pressure: instrument, 5.5 bar, Pressure is above its alarm limit")).to_be_visible()
    expect(symbol(page, "Leak: instrument, On, The drip tray is wet")).to_be_visible()
    expect(page.locator(".picture .trouble .word")).to_have_text(["High", "Alarm"])
    expect(page.locator(".picture .trouble .priority.high")).to_have_count(2)
    assert shapes.evaluate_all(COLOURED) > 0
    go(page, "Alarms")
    expect(rows(page, "The drip tray is wet").first).to_contain_text("M.Leak")


def test_no_value_looks_live_when_it_is_bad_stale_or_out_of_reach(unopened_room, visit):
    room = unopened_room.open(plant_of(M=DOSING), {"version": 1, "signals": {"M.Level": "bad", "M.Pressure": 2}})
    page = visit("vera", "modules/M")
    expect(symbol(page, "Level:")).to_contain_text("? Bad")
    pressure = symbol(page, "Pressure:").locator(".value")
    expect(pressure).to_have_text("2 bar")

    room.server.process.send_signal(signal.SIGSTOP)
    expect(pressure).to_have_css("text-decoration-line", "line-through")
    room.server.process.send_signal(signal.SIGCONT)
    expect(pressure).to_have_css("text-decoration-line", "none")

    room.simulator.kill()
    expect(page.locator(".picture .value")).to_have_text(["? Bad"] * 9)
    expect(page.locator(".picture :is(.on, .off)")).to_have_count(0)


def test_unknown_symbols_markup_frames_and_too_many_symbols_by_keyboard(unopened_room, visit, tmp_path):
    box = {"Y": 200, "Width": 90, "Height": 60}
    more = part(MARKUP, "VisualObject", X=0, eClassClassificationClass="99-88-77-66", **box)
    more += part("More", "PictureFrame", X=750, PictureLink="Cellar", **box)
    cellar = part("Cellar", "Picture", part("Sump", "VisualObject", X=0, eClassClassificationClass=36030190, **box))
    cellar += part("Huge", "Picture", "".join(part(f"S{n}", "VisualObject", X=n, Y=0) for n in range(1001)))
    manifest = zipfile.ZipFile(DOSING).read("Manifest.aml").decode()
    picture = r'(<InternalElement [^>]*"MTPHMISUCLib/Picture">)(.*?)(</InstanceHierarchy>)'
    changed = tmp_path / "changed.aml"
    changed.write_text(re.sub(picture, lambda m: m[1] + more + m[2] + cellar + m[3], manifest, flags=re.DOTALL))
    unopened_room.open(plant_of(M=changed), {"version": 1})
    page = visit("vera", "modules/M")

    unknown = symbol(page, re.escape(f"{MARKUP}: unknown symbol, class 99887766"))
    expect(unknown.locator("text").first).to_have_text("?")
    expect(unknown.locator(".tag")).to_contain_text("<img")
    expect(page.locator(".picture img")).to_have_count(0)

    expect(symbol(page, "InletValve: valve, Closed")).to_be_visible()
    symbol(page, "InletValve").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(button(panel(page, "NitrogenValve"), "Close")).to_be_focused()
    page.keyboard.press("Escape")
    expect(symbol(page, "NitrogenValve")).to_be_focused()

    symbol(page, "More: picture").press("Space")
    expect(symbol(page, "Sump: vessel")).to_be_visible()
    choice = page.get_by_role("combobox", name="Picture")
    expect(choice).to_have_value("1")
    choice.select_option(label="Huge")
    expect(page.locator(".picture")).to_contain_text("not drawn: it has more than 1000 symbols")


def test_vendors_pictures_are_whole_and_legible_on_a_tablet(unopened_room, visit):
    corpus = CHECKOUT.parent / "shared/corpus/mtp"
    if not corpus.is_dir():
        assert "CI" not in os.environ, f"CI is set, but there is no {corpus}"
        pytest.skip(f"there is no {corpus}")
    room = unopened_room.open(plant_of(**{name: corpus / row[0] for name, row in VENDORS.items()}), {"version": 1})
    page = visit("vera", viewport={"width": 820, "height": 1180}, has_touch=True)
    for name, (_, count, expected) in VENDORS.items():
        page.goto(f"{room.url}/#/modules/{name}")
        for description in expected:
            expect(symbol(page, description)).to_be_visible()
        expect(page.locator(".picture [data-kind]")).to_have_count(count)
        expect(page.locator(".picture [data-kind=unknown]")).to_have_count(0)
        expect(page.locator(".picture .value").filter(has_text=re.compile("–|Bad|No value"))).to_have_count(0)
        assert page.locator(".picture > svg").evaluate(CLASHES) == [], name
        assert page.locator(".picture .symbol[role=button]").evaluate_all(COVERED) == [], name

    page.goto(f"{room.url}/#/modules/Siemens")
    symbol(page, "Tempering.*: service").tap()
    expect(panel(page, "Siemens.Tempering")).to_be_visible()

    page.goto(f"{room.url}/#/modules/WAGO")
    expect(symbol(page, "Q1: valve")).to_be_visible()
    button(page, "Full size").tap()
    expect(button(page, "Full size")).to_have_attribute("aria-pressed", "true")
    valve = symbol(page, "Q1: valve").locator(".target")
    assert valve.bounding_box()["width"] >= 44
    valve.tap()
    expect(panel(page, "Main.Q1")).to_contain_text("MonBinVlv")
