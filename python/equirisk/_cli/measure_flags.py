"""Turns the flags for a tail or drawdown measure into the library's arguments."""

from argparse import Namespace
from typing import Any

from .._risk.scenarios import TAKERS, read_measure
from .exits import CommandError
from .input_files import refuse_idle


def read_measure_flags(args: Namespace) -> dict[str, Any]:
    """Return the options of `Scenarios` that apply, with the level that is used by default."""
    for option, name in (("level", "level"), ("target", "target_return")):
        if args.measure not in (takers := TAKERS[option]):
            reason = f"without --measure {' or '.join(takers)}"
            if option == "target" and args.measure is None:
                reason += ". To lever the weights, use --target-volatility."
            refuse_idle(args, [name], reason)
    if args.measure is None:
        return {}
    _refuse_covariance_flags(args)
    name, level, target = read_measure(args.measure, args.level, args.target_return)
    options = {"measure": name, "level": level, "target": target}
    return {option: value for option, value in options.items() if value is not None}


def measure_in_words(options: dict[str, Any]) -> str:
    name: str = options["measure"]
    if "level" in options:
        return f"{name}, at a level of {100 * options['level']:g}%"
    if "target" in options:
        return f"{name}, below {100 * options['target']:g}% a row"
    return name + ", below the mean" * (name in TAKERS["target"])


def _refuse_covariance_flags(args: Namespace) -> None:
    chosen, is_single = f"--measure {args.measure}", args.command == "weights"
    # `solve` levers scenarios by their sample covariance, and through time the estimator does.
    if is_single or args.target_volatility is None:
        reason = f"on {chosen}, which is taken on the rows themselves"
        refuse_idle(args, ["halflife", "estimator"], reason)
    unusable = {
        "--min-periods": not is_single and args.min_periods is not None,
        "--after-leverage": args.after_leverage,
        f"--definition {args.definition}": args.definition not in (None, "homogeneous"),
    }
    for words, is_given in unusable.items():
        if is_given:
            raise CommandError(f"{words} is for volatility, and cannot be combined with {chosen}")
