"""Other people's parsers read the reports of a run whose names are all the given text."""

import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

from markdown_it import MarkdownIt

folder, text = Path(sys.argv[1]), sys.argv[2]
serial = f"{text}␁␛[31m␊# h\ufffd\\u{{202e}}"
label = f"{text}, bq27210, unit {serial} (simulated)"
reply = f"{text}␀␍␊,DL3A"

(suite,) = ElementTree.parse(folder / "junit.xml").getroot()
properties = {it.attrib["name"]: it.attrib["value"] for it in suite.iter("property")}
assert suite.attrib["name"] == label, suite.attrib
assert properties["serial number"] == serial and properties["load"].startswith(reply), properties
cases = suite.findall("testcase")
assert len({it.attrib["name"] for it in cases}) == len(cases) == int(suite.attrib["tests"])
failed = [it.attrib["name"] for it in cases if it.find("failure") is not None]
assert failed == [f"expect: {text}", f"expect: {text} (2)"], failed

summary = (folder / "summary.md").read_text(encoding="utf-8")
tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(summary)
inlines = [it.children or [] for it in tokens if it.type == "inline"]
texts = ["".join(part.content for part in inline) for inline in inlines]
assert texts[0] == f"FAIL: {label}", texts[0]
assert serial in texts and f"expect: {text}" in texts and any(it.startswith(reply) for it in texts)
# The only markup is ours: one heading, a bold warning, and the fold round the trace.
assert {part.type for it in inlines for part in it} == {"text", "strong_open", "strong_close"}
assert [it.type for it in tokens].count("heading_open") == 1
html = [it.content.strip() for it in tokens if it.type == "html_block"]
assert html == ["<details><summary>Traceability</summary>", "</details>"], html


class Texts(HTMLParser):
    def handle_data(self, data: str) -> None:
        found.append(data)


# Markup that was obeyed would split a text.
found: list[str] = []
Texts().feed((folder / "report.html").read_text(encoding="utf-8"))
assert text in found and any(it.startswith(f"{text}␁␛[31m\n# h") for it in found)
assert any(it.startswith(f"{text}␀␍\n,DL3A") for it in found)
