"""What a module asks, and what only the operator can settle."""

import json
import xml.etree.ElementTree as Xml
import zipfile

from playwright.sync_api import expect
from room import CHECKOUT, MARKUP, PLANT
from ui import agree, button, go, panel, rows, sign_in, state_of, status

QUESTION = "Run.InteractQuestionID"
RUN = 'version: 1\ndo:\n  - start: CM05.Run\n  - wait: confirmed "Done?"\n'


def asking_reactor(path):
    """The example's reactor, with a question that a client can make it ask."""
    manifest = Xml.fromstring(zipfile.ZipFile(CHECKOUT / "examples/mtp/reactor.mtp").read("Manifest.aml"))
    for element in manifest.iter():
        element.tag = element.tag.rpartition("}")[2]
    manifest.find(f".//ExternalInterface[@Name='{QUESTION}']/Attribute[@Name='Access']/Value").text = "3"
    service = manifest.find("InstanceHierarchy[@Name='Services']/*[@Name='Run']/Attribute[@Name='RefID']/Value").text

    def add(parent, name, kind, attribute, text):
        element = Xml.SubElement(parent, "InternalElement", Name=name, RefBaseSystemUnitPath=f"MTPTextSUCLib/{kind}")
        Xml.SubElement(Xml.SubElement(element, "Attribute", Name=attribute), "Value").text = text
        return element

    questions = add(manifest.find("InstanceHierarchy[@Name='Texts']"), "Run", "ServiceInteraction", "RefID", service)
    question = add(questions, "7", "Text/Question", "Text", f"Is the lid shut? {MARKUP}")
    for number, text in enumerate(["Yes", "Not yet"], 1):
        add(question, str(number), "Text/Answer", "Text", text)
    Xml.ElementTree(manifest).write(path, "utf-8")
    return str(path)


def test_a_modules_question_is_answered_within_a_batch_and_outside_one(unopened_room, visit, tmp_path):
    modules = PLANT["modules"] | {"CM05": {"mtp": asking_reactor(tmp_path / "reactor.aml")}}
    room = unopened_room.open(PLANT | {"modules": modules})
    page = visit("otto")
    question, dock = page.get_by_role("group", name=f"Is the lid shut? {MARKUP}"), panel(page, "Running batches")

    room.write("CM05", QUESTION, 7)
    dock.get_by_role("link", name="CM05.Run asks").click()
    button(question, "Not yet").click()
    expect(question).to_be_hidden()
    go(page, "Log")
    expect(rows(page, "Not yet")).to_contain_text("otto")

    page.goto(f"{room.url}/#/batches/{room.run('run', RUN)}")
    expect(state_of(page, "CM05.Run")).to_have_text("Execute")
    room.write("CM05", QUESTION, 7)
    button(question, "Yes").click()
    expect(question).to_be_hidden()
    expect(rows(panel(page, "Record"), "otto")).to_contain_text("Yes")


def test_a_start_that_a_power_cut_left_in_doubt_is_settled_by_the_operator(room, visit):
    batch = room.run("run", RUN)
    page = visit("otto", f"batches/{batch}")
    expect(rows(panel(page, "Record"), "intent")).to_be_visible()

    # The power fails for all, just after the intent is on disk.
    room.close()
    journal = room.data / f"batches/{batch:06}/journal.jsonl"
    lines = journal.read_text().splitlines(keepends=True)
    kinds = [json.loads(line)["kind"] for line in lines]
    journal.write_text("".join(lines[: kinds.index("intent") + 1]))
    room.open()
    sign_in(page, "otto")
    expect(status(page)).to_have_text("Interrupted")

    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    button(page.get_by_role("group", name="Did CM05.Run take its last command?"), "It did not").click()
    assert room.api("GET", "/state")["services"]["CM05.Run"]["state"] == "Idle"
    agree(page, "Yes")
    expect(page.get_by_text("In doubt", exact=True)).to_be_hidden()
    button(page, f"Resume batch {batch}").click()
    agree(page, "Resume")
    expect(state_of(page, "CM05.Run")).to_have_text("Execute")
