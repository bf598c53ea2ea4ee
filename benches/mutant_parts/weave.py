"""Writes all the mutants of a file into it at once, each behind a switch."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

PARSER: Parser = Parser(Language(tree_sitter_rust.language()))
CHAINED: tuple[str, ...] = ("binary_expression", "unary_expression", "compound_assignment_expr")
CONSTANT: tuple[str, ...] = ("const_item", "static_item", "const_block", "array_type")


@dataclass(frozen=True)
class Mutant:
    number: int
    name: str
    genre: str
    start: int
    end: int
    replacement: bytes


@dataclass
class Woven:
    text: bytearray = field(default_factory=bytearray)
    # Which mutants to blame for an error between two bytes of `text`.
    spans: list[tuple[int, int, list[int]]] = field(default_factory=list)

    def blame(self, start: int, end: int) -> list[int]:
        around = [it for it in self.spans if it[0] <= start and end <= it[1]]
        if around:
            return min(around, key=lambda it: it[1] - it[0])[2]
        return [
            number for a, b, numbers in self.spans if a < end and start < b for number in numbers
        ]


def read_mutant(number: int, listed: dict[str, Any], source: bytes) -> Mutant:
    lines = source.decode().split("\n")

    def offset(at: dict[str, int]) -> int:
        before = [*lines[: at["line"] - 1], lines[at["line"] - 1][: at["column"] - 1]]
        return len("\n".join(before).encode())

    start, end = offset(listed["span"]["start"]), offset(listed["span"]["end"])
    return Mutant(
        number, listed["name"], listed["genre"], start, end, listed["replacement"].encode()
    )


def ancestors(node: Node | None) -> list[Node]:
    return [node, *ancestors(node.parent)] if node else []


def is_constant(node: Node) -> bool:
    modifiers = [it.text or b"" for it in node.children if it.type == "function_modifiers"]
    return node.type in CONSTANT or any(b"const" in it for it in modifiers)


def host_of(mutant: Mutant, root: Node) -> Node | None:
    """The node that holds the switch. A constant can hold none, nor can an `impl` type change."""
    above = ancestors(root.descendant_for_byte_range(mutant.start, mutant.end))
    if any(map(is_constant, above)):
        return None
    kind = {"FnValue": "function_item", "MatchArm": "match_arm", "StructField": "struct_expression"}
    if mutant.genre in kind:
        node = next(it for it in above if it.type == kind[mutant.genre])
        returned = node.child_by_field_name("return_type")
        if returned and b"impl " in (returned.text or b""):
            return None
        inner = {"FnValue": "body", "MatchArm": "pattern"}.get(mutant.genre)
        return node.child_by_field_name(inner) if inner else node
    if mutant.genre == "MatchArmGuard":
        return above[0]
    # A new operator may bind otherwise, so the whole chain is written anew.
    host = None
    for node in above[1:]:
        if node.type not in CHAINED:
            break
        host = node
    return host


def weave(source: bytes, mutants: list[Mutant], switch: str) -> tuple[Woven, list[int]]:
    """The file with its switches, and the mutants that have no place for one."""
    root = PARSER.parse(source).root_node
    hosted: dict[int, list[Mutant]] = defaultdict(list)
    homeless = []
    for mutant in mutants:
        if host := host_of(mutant, root):
            hosted[host.id].append(mutant)
        else:
            homeless.append(mutant.number)
    out = Woven()

    def put(text: bytes, blamed: list[int], start: int | None = None) -> None:
        start = len(out.text) if start is None else start
        out.text += text
        out.spans.append((start, len(out.text), blamed))

    def is_on(mutant: Mutant) -> bytes:
        return f"{switch}({mutant.number})".encode()

    def write_children(children: list[Node], start: int, end: int) -> None:
        for child in children:
            out.text += source[start : child.start_byte]
            write(child)
            start = child.end_byte
        out.text += source[start:end]

    def write(node: Node) -> None:
        mine, start, end = hosted.get(node.id, []), node.start_byte, node.end_byte
        if node.type == "match_expression":
            # With an arm behind a switch, the others may not cover every case.
            began, arms = len(out.text), node.children[-1].children
            patterns = [it.child_by_field_name("pattern") for it in arms]
            numbers = [it.number for pattern in patterns if pattern for it in hosted[pattern.id]]
            write_children(node.children[:-1], start, node.children[-1].start_byte)
            put(b"", numbers, began)
            write(node.children[-1])
        elif not mine:
            write_children(node.children, start, end)
        elif mine[0].genre == "FnValue":
            out.text += b"{"
            for it in mine:
                put(b"if %b { return %b; }" % (is_on(it), it.replacement), [it.number])
            write_children(node.children[1:], start + 1, end)
        elif mine[0].genre == "MatchArm":
            began = len(out.text)
            write_children(node.children, start, end)
            joint = b"&&" if node.child_by_field_name("condition") else b"if"
            put(b" %b !%b" % (joint, is_on(mine[0])), [mine[0].number], began)
        else:
            began = len(out.text)
            out.text += b"("
            for it in mine:
                rest = source[it.end : end]
                rest = rest.lstrip().removeprefix(b",") if it.genre == "StructField" else rest
                variant = source[start : it.start] + it.replacement + rest
                put(b"if %b { %b } else " % (is_on(it), variant), [it.number])
            out.text += b"{ "
            write_children(node.children, start, end)
            put(b" })", [it.number for it in mine], began)

    write_children(root.children, 0, len(source))
    return out, homeless
