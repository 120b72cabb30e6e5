"""Finds the output that a page shows, and compares it with what was printed or replaces it."""

import dataclasses
import difflib
import os
import re

import pytest
from sampled_output import matches

UPDATING = os.environ.get("UPDATE_DOCUMENTS") == "1"
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


@dataclasses.dataclass
class Block:
    """Code on a page, with the span of its shown output and the words that lead to that."""

    language: str
    code: str
    start: int
    output: slice | None = None
    introduction: str = ""


def code_blocks(text):
    fences = list(_FENCED.finditer(text))
    for fence, following in zip(fences, [*fences[1:], None], strict=False):
        assert fence[1] not in ("pycon", "console"), "Show code and output as two blocks."
        if fence[1] not in ("python", "sh"):
            continue
        block = Block(fence[1], fence[2], fence.start(2))
        if following and following[1] == "text":
            between = text[fence.end() : following.start()].strip()
            if not between or ("\n\n" not in between and re.search(r"\bprints\b", between)):
                block.output, block.introduction = slice(*following.span(2)), between
        yield block


def _tidy(text):
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())


def refreshed(shown, printed):
    """What was printed, keeping the shown lines with `...` that still fit."""
    loose = [line for line in shown.splitlines() if "..." in line and line.strip() != "..."]
    if shown.endswith("\n...\n"):
        # Only the first paragraphs are shown.
        printed = "\n\n".join(printed.split("\n\n")[: shown.count("\n\n") + 1]) + "\n..."
    lines = _tidy(printed).splitlines()
    new = "\n".join(next((old for old in loose if matches(old, line)), line) for line in lines)
    return new + "\n" * (shown.endswith("\n") or not shown)


def report(path, pairs):
    """Fails with the difference between each shown text and its replacement."""
    lines = [
        line
        for shown, new in pairs
        for line in difflib.unified_diff(
            shown.splitlines(), new.splitlines(), "shown", "printed", lineterm=""
        )
    ]
    advice = "If that is right, write it with UPDATE_DOCUMENTS=1 pytest tests/test_documents.py"
    pytest.fail("\n".join([f"{path} does not show what is printed.", *lines, advice]), False)


def settle(path, text, outputs, *, updating=UPDATING):
    """Compares each (span of `text`, printed text). If `updating`, rewrites the file instead."""
    stale = [
        (span, refreshed(text[span], printed))
        for span, printed in sorted(outputs, key=lambda output: output[0].start)
        if not matches(text[span], printed)
    ]
    if stale and not updating:
        report(path, [(text[span], new) for span, new in stale])
    for span, new in reversed(stale):
        text = text[: span.start] + new + text[span.stop :]
    if stale:
        path.write_text(text, "utf-8")
