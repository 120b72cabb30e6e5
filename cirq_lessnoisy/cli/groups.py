"""Groups of options, each declared once as a dataclass, and shown under its own title in --help."""

import collections
import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Annotated, Any, get_args

import typer.core

from cirq_lessnoisy.errors import InputError


def option(name: str, text: str, metavar: str | None = None, *, check: Any = None) -> Any:
    """`check` takes the value before the command starts, and returns it or refuses it."""
    return typer.Option(name, help=text, metavar=metavar, callback=check)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each parameter that is a dataclass, and gathers their values.

    The first line of the dataclass's docstring is the group's title.
    """
    declared = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in declared if dataclasses.is_dataclass(p.annotation)
    }

    @functools.wraps(command, assigned=["__doc__"])
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    flat = [each for p in declared for each in (_fields(p.annotation) if p.name in groups else [p])]
    keywords = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in flat]
    vars(gathered)["__signature__"] = inspect.Signature(keywords)
    gathered.__annotations__ = {each.name: each.annotation for each in keywords}
    return gathered


def _fields(group: type) -> Iterator[inspect.Parameter]:
    for field in inspect.signature(group).parameters.values():
        kind, declaration = get_args(field.annotation)
        titled = copy.copy(declaration)
        titled.rich_help_panel = str(group.__doc__).splitlines()[0].rstrip(".")
        yield field.replace(annotation=Annotated[kind, titled])


def refuse_options(chosen: str, *foreign: Any) -> None:
    """Refuses any option of the `foreign` groups that is not at its default."""
    for group in foreign:
        for field in dataclasses.fields(group):
            if getattr(group, field.name) != field.default:
                flag = field.name.replace("_", "-")
                raise InputError(f"--{flag} has no effect with {chosen}. Leave it out.")


class GroupedCommand(typer.core.TyperCommand):
    """Typer shows the titles only in its rich help, which cannot be read in every terminal."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list] = collections.defaultdict(list, Arguments=[], Options=[])
        for each in self.get_params(ctx):
            title = getattr(each, "rich_help_panel", None) or "Options"
            if record := each.get_help_record(ctx):
                sections["Arguments" if each.param_type_name == "argument" else title] += [record]
        for title in filter(sections.get, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title])
