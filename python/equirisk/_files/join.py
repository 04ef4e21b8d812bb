"""Put the returns of several files on one set of dates."""

import pandas as pd

from .dates import show
from .errors import ReadError, quoted
from .one_file import File


def join(files: list[File], notes: list[str]) -> pd.DataFrame:
    """Every return of every file, with blanks on the dates that a file lacks."""
    if len(files) == 1:
        return files[0].values
    owners: dict[str, File] = {}
    for file in files:
        if file.is_covariance or not isinstance(file.values.index, pd.DatetimeIndex):
            raise ReadError(f"{file.title}: has no dates, so it cannot be joined to another file")
        if file.frequency != files[0].frequency:
            raise ReadError(
                f"{files[0].title} is {files[0].frequency.name} but {file.title} is "
                f"{file.frequency.name}; files must have one frequency"
            )
        if file.in_utc != files[0].in_utc:
            raise ReadError(
                f"only one of {files[0].title} and {file.title} runs through a repeated hour, and "
                "so is read in UTC; save both in UTC"
            )
        for name in file.values.columns:
            if owners.setdefault(name, file) is not file:
                raise ReadError(
                    f"{owners[name].title} and {file.title} both have {quoted(name)}; rename one"
                )
    joined = pd.concat([file.values for file in files], axis=1, sort=True)
    period = files[0].frequency.period
    if period is None or (periods := pd.DatetimeIndex(joined.index).to_period(period)).is_unique:
        return joined
    notes.append(
        f"The files date their {files[0].frequency.name} rows differently; rows of the same "
        "calendar period were matched, under the latest of their dates."
    )
    latest = joined.index.to_series().groupby(periods).transform("max")
    return pd.concat([_redated(file, latest) for file in files], axis=1, sort=True)


def _redated(file: File, latest: pd.Series) -> pd.DataFrame:
    values = file.values.dropna(how="all")
    dates = pd.DatetimeIndex(latest.loc[values.index])
    if not dates.is_unique:
        date = show(values.index[dates.duplicated()][0])
        raise ReadError(
            f"{file.title}: {date} is a second {file.frequency.name} row in its period, so the "
            "files cannot be matched; remove the row"
        )
    return values.set_axis(dates)
