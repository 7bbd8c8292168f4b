"""A bill needs real values: stand-ins may steer a plan, but not price it."""

from ems.errors import InputError, Mistake
from ems.site.site import Site
from ems.times import local_text


def require_series(site: Site, start: int, end: int) -> None:
    """Raises InputError unless every series in use has values from start to end."""
    used = {profile.series for asset in site.assets.values() for profile in asset.profiles.values()}
    mistakes = []
    for name, series in site.series.items():
        first, last = int(series.starts[0]), int(series.ends[-1])
        gaps = series.ends[:-1][(series.ends[:-1] < series.starts[1:]) & (series.starts[1:] > start)]
        lacking = start if start < first else max(start, int(gaps[0]) if len(gaps) else last)
        if name in used and lacking < end:
            covered = f"It runs from {local_text(first, site.zone)} to {local_text(last, site.zone)}."
            mistakes.append(
                Mistake(f"no value at {local_text(lacking, site.zone)}", place=f"series.{name}", hint=covered)
            )
    if mistakes:
        raise InputError(*mistakes)
