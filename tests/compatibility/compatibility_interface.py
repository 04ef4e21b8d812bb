"""The public names, parameters and flags of a build, and those that the program uses."""

import ast
import inspect
import re
from collections import defaultdict
from pathlib import Path

import dask.array as da

import compatibility_data as data
import compatibility_reading
import equirisk as eq
from compatibility_commands import call
from compatibility_pickles import open_stored
from compatibility_program import PARTS
from compatibility_records import plain
from equirisk import compat, optimality, plot, reference

MODULES = {
    "eq": eq,
    "compat": compat,
    "optimality": optimality,
    "plot": plot,
    "reference": reference,
}
COMMANDS = ("", "weights", "rolling", "backtest", "demo")
# Users are handed these, and do not construct them.
_NOT_CONSTRUCTED = ("eq.Solution", "eq.Backtest", "eq.Status")
_STORED = {
    "eq.Solution": "solution_rolling",
    "eq.SolveError": "error_array",
    "eq.Backtest": "backtest_pandas",
    "eq.Constraints": "constraints_every",
    "eq.FactorCovariance": "factors_array",
    "eq.EWMA": "ewma",
    "compat.RiskParity": "risk_parity_fitted",
    "compat.WeighERC": "weigh_erc",
    "optimality.Study": "study_pandas",
    "optimality.Regression": "regression",
    "optimality.Minimax": "minimax",
    "reference.Run": "run",
}


def find(name):
    module, attribute = name.split(".")
    return getattr(MODULES[module], attribute)


def example(name):
    """Return an object that has the attributes of the class."""
    if name == "lazy Solution":
        return eq.solve(da.from_array(data.batch()))
    return eq.Status if name == "eq.Status" else open_stored(_STORED[name])


def parameters(function):
    """List each parameter's name and kind, and its default if it has one."""
    listed = []
    for each in inspect.signature(function).parameters.values():
        default = each.default.__name__ if inspect.isfunction(each.default) else each.default
        listed.append([each.name, each.kind.name])
        listed[-1] += [] if default is each.empty else [plain(default)]
    return listed


def flags(command):
    """Give the flags that a command's help lists, each with its choices if it has any."""
    _, text = call(f"{command} --help")
    found = {}
    for entry in re.findall(r"^  (-\S.*?)(?:  |$)", text, re.MULTILINE):
        choices = re.search(r"\{(.*?)\}", entry)
        for flag in re.findall(r"(?:^|, )(--?[\w-]+)", entry):
            found[flag] = choices[1].split(",") if choices else []
    return found


def _attributes(thing):
    """Give each attribute that is equirisk's own, with its parameters if it is a method."""
    if thing is eq.Status:
        return dict.fromkeys(thing.__members__)
    own = [kind for kind in type(thing).__mro__ if kind.__module__.startswith("equirisk")]
    names = {name for owner in (*own, thing) for name in getattr(owner, "__dict__", ())}
    values = {name: getattr(thing, name) for name in sorted(names) if not name.startswith("_")}
    return {
        name: parameters(value) if inspect.ismethod(value) else None
        for name, value in values.items()
    }


def _options():
    """Name the keywords that each function takes through ``**options``, as its manual does."""
    solve, rolling, backtest = (
        [name for name, kind, *_ in parameters(function) if kind == "KEYWORD_ONLY"]
        for function in (eq.solve, eq.rolling, eq.backtest)
    )
    in_windows = [name for name in solve if name != "missing"]
    in_backtests = [*(name for name in rolling if name != "rebalance"), *in_windows, "long_only"]
    return {
        "eq.risk_parity": solve,
        "eq.rolling": in_windows,
        "eq.backtest": in_backtests,
        "eq.compare": backtest + in_backtests,
    }


def survey():
    names = [f"{short}.{name}" for short, module in MODULES.items() for name in module.__all__]
    classes = [name for name in names if inspect.isclass(find(name))]
    return {
        "names": names,
        "calls": {name: parameters(find(name)) for name in names if name not in _NOT_CONSTRUCTED},
        "options": _options(),
        "attributes": {name: _attributes(example(name)) for name in [*classes, "lazy Solution"]},
        "flags": {command: flags(command) for command in COMMANDS},
    }


class Usage:
    """What the source of the program names.

    Attributes
    ----------
    names : set
        Each attribute, and each dotted name such as ``eq.solve``.
    arguments : dict
        By function or method, the keywords and the positions of the arguments that it is given.
    lines : dict
        By command, its command lines.
    """

    def __init__(self):
        self.names, self.arguments, self.lines = set(), defaultdict(set), defaultdict(list)
        for module in (*PARTS.values(), compatibility_reading):
            for node in ast.walk(ast.parse(Path(module.__file__).read_text("utf-8"))):
                self._note(node)

    def _note(self, node):
        if isinstance(node, ast.Attribute):
            self.names |= {node.attr, ast.unparse(node)}
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            given = {*range(len(node.args)), *(keyword.arg for keyword in node.keywords)}
            self.arguments[node.func.attr] |= given
            self.arguments[ast.unparse(node.func)] |= given
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            command = node.value.partition(" ")[0]
            self.lines["" if command.startswith("-") else command].append(f"{node.value} ")
