"""Progress bars, tables, and users' text made safe to print."""

import contextlib
import html
import sys
from collections.abc import Callable, Iterator, Sequence


def printable(text: object) -> str:
    """Escapes control characters, so that a name cannot start a new line or drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def table(rows: Sequence[Sequence[str]], *, indent: int = 0) -> str:
    """Lines up cells in columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(" " * indent + line for line in lines)


def html_table(rows: Sequence[Sequence[str]], caption: str = "", notes: Sequence[str] = ()) -> str:
    """The same for a notebook, with the first row as its head. All text is escaped."""

    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)

    body = "".join(f"<tr>{tagged('td' if i else 'th', row)}</tr>" for i, row in enumerate(rows))
    return f"{tagged('p', caption.splitlines())}<table>{body}</table>{tagged('p', notes)}"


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
