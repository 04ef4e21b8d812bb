"""Each name, parameter and flag of release 0.1.0 is still accepted, and the program uses it."""

import inspect

import pytest

from compatibility_interface import MODULES, Usage, example, find, flags, parameters
from compatibility_records import load

RELEASED = load("interface")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(scope="module")
def usage():
    return Usage()


def assert_accepts(function, released):
    """A keyword may move into ``**options`` or out of it, and a new parameter must be optional."""
    current = parameters(function)
    by_name = {each[0]: each for each in current}
    takes_options = any(kind == "VAR_KEYWORD" for _, kind, *_ in current)
    for position, (name, kind, *default) in enumerate(released):
        if kind in POSITIONAL:
            assert current[position][:2] == [name, kind]
        elif kind == "KEYWORD_ONLY":
            assert name in by_name or takes_options, name
        if default and name in by_name:
            assert by_name[name][2:] == default, name
    required = {name for name, kind, *default in current if not default and "VAR_" not in kind}
    assert required <= {name for name, _, *default in released if not default}


def unused(released, given):
    return [
        name
        for position, (name, kind, *_) in enumerate(released)
        if kind != "VAR_KEYWORD"
        and name not in given
        and not (kind in POSITIONAL and position in given)
    ]


def test_every_name_is_still_exported():
    current = {f"{short}.{name}" for short, module in MODULES.items() for name in module.__all__}
    assert set(RELEASED["names"]) <= current


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_call_takes_what_it_took(name):
    assert_accepts(find(name), RELEASED["calls"][name])
    options = dict.fromkeys(RELEASED["options"].get(name, ()))
    assert inspect.signature(find(name)).bind_partial(**options).kwargs == options


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_a_class_has_what_it_had(name):
    thing = example(name)
    for attribute, released in RELEASED["attributes"][name].items():
        assert hasattr(thing, attribute), attribute
        if released is not None:
            assert_accepts(getattr(thing, attribute), released)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_has_the_flags_that_it_had(command):
    current = flags(command)
    for flag, choices in RELEASED["flags"][command].items():
        assert flag in current
        assert not current[flag] or set(choices) <= set(current[flag]), flag


def test_the_program_uses_every_name(usage):
    assert set(RELEASED["names"]) - usage.names == set()


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_the_program_gives_every_argument(name, usage):
    assert unused(RELEASED["calls"][name], usage.arguments[name]) == []
    assert set(RELEASED["options"].get(name, ())) - usage.arguments[name] == set()


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_the_program_reads_every_attribute(name, usage):
    for attribute, released in RELEASED["attributes"][name].items():
        assert attribute in usage.names
        assert unused(released or (), usage.arguments[attribute]) == []


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_the_program_gives_every_flag(command, usage):
    words = {word for line in usage.lines[command] for word in line.split()}
    assert set(RELEASED["flags"][command]) - words == set()


def test_the_program_gives_every_choice(usage):
    """Commands share their flags, and the risk-free file shares those of the input."""
    text = "".join(line for lines in usage.lines.values() for line in lines)
    wanted = {
        f"{flag.replace('risk-free-', '')} {choice}"
        for released in RELEASED["flags"].values()
        for flag, choices in released.items()
        for choice in choices
    }
    assert {words for words in wanted if f"{words} " not in text} == set()
