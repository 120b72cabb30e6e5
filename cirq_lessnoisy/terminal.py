"""Progress bars, tables, and users' text made safe to print."""

import abc
import contextlib
import dataclasses
import html
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence

WIDTH = 100

Rows = Sequence[Sequence[str]]


def printable(text: object) -> str:
    """Escapes control characters, so that a name cannot start a new line or drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def table(rows: Rows, *, indent: int = 0) -> str:
    """Lines up cells in columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(" " * indent + line for line in lines)


def html_table(rows: Rows, caption: str = "", notes: Sequence[str] = ()) -> str:
    """The same for a notebook, with the first row as its head. All text is escaped."""

    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)

    body = "".join(f"<tr>{tagged('td' if i else 'th', row)}</tr>" for i, row in enumerate(rows))
    return f"{tagged('p', caption.splitlines())}<table>{body}</table>{tagged('p', notes)}"


@dataclasses.dataclass(frozen=True)
class Answer:
    """How every report is laid out, in a terminal and in a notebook.

    Attributes:
        verdict: The answer, in a sentence.
        rows: The small table that it rests on, with its head. It may be empty.
        caption: Where that table's figures come from.
        details: Sentences, text whose lines are already laid out, tables, and "" for a gap.
    """

    verdict: str
    rows: Rows
    caption: str
    details: Sequence[str | Rows]

    def __str__(self) -> str:
        figures = [table(self.rows), _filled(self.caption)] if self.rows else []
        details = [_filled(each) if isinstance(each, str) else table(each) for each in self.details]
        paragraphs = [_filled(self.verdict)], figures, details
        return "\n\n".join("\n".join(each).strip("\n") for each in paragraphs if each)

    def html(self) -> str:
        def marked_up(detail: str | Rows) -> str:
            if not isinstance(detail, str):
                return html_table(detail)
            tag = "pre" if "\n" in detail else "p"
            return f"<{tag}>{html.escape(detail)}</{tag}>"

        figures = [self.rows, self.caption] if self.rows else []
        rest = "".join(map(marked_up, filter(None, [*figures, *self.details])))
        return f"<p><b>{html.escape(self.verdict)}</b></p>{rest}"


class Answering(abc.ABC):
    """A report that shows itself as its `Answer`."""

    @abc.abstractmethod
    def _answer(self) -> Answer: ...

    def __str__(self) -> str:
        return str(self._answer())

    def _repr_html_(self) -> str:
        return self._answer().html()


def _filled(text: str) -> str:
    """Wraps sentences, and leaves the indented lines of a table as they are."""
    lines = map(printable, text.split("\n"))
    return "\n".join(line if line[:1] == " " else textwrap.fill(line, WIDTH) for line in lines)


@contextlib.contextmanager
def progress_bar(label: str, total: float | None, *, show: bool) -> Iterator[Callable[..., None]]:
    """Yields `advance(amount=1)`, which moves a bar on standard error if that is a terminal."""
    if not (show and sys.stderr.isatty()):
        yield lambda amount=1: None
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(markup.escape(printable(label)), total=total)
        yield lambda amount=1: bar.advance(task, amount)
