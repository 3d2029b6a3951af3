"""The editor: drafts, versions, components and scenarios."""

import re

from playwright.sync_api import expect
from ui import FEED, agree, button, go, panel, rows

STIR = "version: 1\ncomponent: stir\nrevision: 1\nroles: {vessel: a reactor}\ndo: [{run: vessel.Run, until: after 2 min}]\n"


def test_a_draft_outlives_a_reload_and_overwrites_no_other_version_unasked(room, visit):
    room.save("feed", FEED)
    page = visit("erin", "recipes/feed")
    editor = page.get_by_label("Recipe text")
    expect(editor).to_have_value(FEED)
    editor.fill(FEED + "# mine\n")
    page.reload()
    expect(editor).to_have_value(FEED + "# mine\n")
    expect(button(page, "Start…")).to_be_disabled()

    room.api("PUT", "/recipes/feed", {"text": FEED + "# theirs\n", "replaces": 1})
    editor.press("Control+s")
    expect(page.get_by_role("dialog")).to_contain_text("saved version 2")
    agree(page, "Save anyway")
    expect(page.get_by_label("Version", exact=True)).to_have_value("3")
    page.get_by_label("Version", exact=True).select_option("2")
    expect(editor).to_have_value(FEED + "# theirs\n")
    expect(editor).not_to_be_editable()


def test_a_recipe_calls_a_saved_component_and_is_rehearsed_with_a_scenario(room, visit):
    room.save("library/stir", STIR)
    page = visit("erin", "recipes/library%2Fstir")
    expect(page.get_by_label("Diagnostics")).to_contain_text("vessel")
    button(page, "Settings").click()
    expect(page.get_by_role("dialog")).to_contain_text("A reactor · No default")
    page.get_by_label("vessel").fill("CM05")
    agree(page, "Apply")
    button(page, "Verify").click()
    expect(panel(page, "Verify").locator("header")).to_contain_text("Verified")

    go(page, "Recipes")
    button(page, "New recipe").click()
    page.get_by_label("Name").fill("library/once")
    agree(page, "Create")
    page.get_by_label("Recipe text").fill("version: 1\ndo: [{call: stir.yaml, roles: {vessel: CM05}}]\n")
    expect(panel(page, "Chart")).to_contain_text("CM05.Run")

    def rehearse(scenario):
        page.get_by_role("button", name="Settings").click()
        page.get_by_label("Scenario").fill(scenario)
        agree(page, "Apply")
        button(page, "Dry run").click()
        return panel(page, "Dry run")

    expect(rehearse("version: 1\nexpect: {at_mots: 1 min}")).to_contain_text(re.compile("scenario, line 2.*at_mots"))
    button(panel(page, "Dry run"), "Close").click()
    expect(panel(page, "Dry run")).to_have_count(0)
    expect(rehearse("version: 1\nexpect: {at_most: 1 min}").locator(".problem")).to_contain_text("Not met")
    button(page, "Save").click()
    expect(page.get_by_label("Version", exact=True)).to_have_value("1")
    go(page, "Recipes")
    expect(rows(page, "library/once")).to_contain_text("erin")
