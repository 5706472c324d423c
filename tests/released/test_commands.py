"""Commands, arguments and flags. Help texts may change, optional flags may come, and a flag may repeat."""

import enum
from pathlib import PurePath
from unittest import mock

import typer

from tests.released.record import hold, same_value
from tests.support.cli import succeed


def command_line():
    """The tree of commands that `brainpace` parses its words with."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        succeed()
    return typer.main.get_command(call.call_args.args[0])


def plain(default):
    """A default as JSON. A flag that may repeat means the same by a list of one, and by an empty one."""
    if isinstance(default, list | tuple):
        values = [plain(value) for value in default]
        return values if len(values) > 1 else next(iter(values), None)
    if isinstance(default, enum.Enum):
        return default.value
    return default.as_posix() if isinstance(default, PurePath) else default


def limits(parameter):
    """Older Typers keep these on a Click type, and newer ones on the parameter."""
    holder = getattr(parameter, "type", parameter)
    found = {word: getattr(holder, word, None) for word in ("min", "max", "choices")}
    annotation = getattr(getattr(parameter, "type_descriptor", None), "annotation", None)
    if isinstance(annotation, enum.EnumType):
        found["choices"] = [member.value for member in annotation]
    return {word: value for word, value in found.items() if value is not None}


def entries(command, name):
    """One for each command, each argument by its place, and each spelling of a flag."""
    yield name, {}
    n_arguments = 0
    for parameter in command.params:
        facts = {
            "takes_value": not getattr(parameter, "is_flag", False),
            "required": parameter.required,
            "repeats": parameter.multiple or parameter.nargs == -1,
            "default": None if parameter.required else plain(parameter.default),
            **limits(parameter),
        }
        if parameter.param_type_name == "argument":
            n_arguments += 1
            yield f"{name} <argument {n_arguments}>", facts
        else:
            for spelling in (*parameter.opts, *parameter.secondary_opts):
                yield f"{name} {spelling}", facts
    for word, inner in getattr(command, "commands", {}).items():
        yield from entries(inner, f"{name} {word}")


def change(released, now):
    if not released:
        return None
    if now["takes_value"] != released["takes_value"]:
        return "takes a value now" if now["takes_value"] else "no longer takes a value"
    if now["required"] and not released["required"]:
        return "is required now"
    if released["repeats"] and not now["repeats"]:
        return "may no longer be repeated"
    if not released["required"] and now["default"] != released["default"]:
        return f"has another default: it {same_value(released['default'], now['default'])}"
    if "min" in now and not ("min" in released and now["min"] <= released["min"]):
        return f"refuses values below {now['min']} now"
    if "max" in now and not ("max" in released and now["max"] >= released["max"]):
        return f"refuses values above {now['max']} now"
    if "choices" in now and not ("choices" in released and set(released["choices"]) <= set(now["choices"])):
        return f"takes only {now['choices']} now"
    return None


def addition(name, now, released):
    command = name.split(" --")[0].split(" <")[0]
    return "is new and required" if command in released and now.get("required") else None


def test_every_released_command_and_flag_is_still_there():
    hold("commands", "command line", dict(entries(command_line(), "brainpace")), change, addition)
