"""A bill needs real values: stand-ins may steer a plan, but not price it."""

from ems.core.errors import InputError, Mistake
from ems.core.times import local_text
from ems.series.splicing import known_until
from ems.site.profiles import profile_uses
from ems.site.site import Site


def require_values(site: Site) -> None:
    """Raises InputError for each profile that only the running service has values for."""
    mistakes = {}
    for use in profile_uses(site):
        name = use.profile.series
        if use.profile.is_learnt:
            hint = f"Give a constant or a series: --set assets.{use.signal}=..."
            cause = "only 'ems run' can forecast it from measurements"
            mistakes[use.signal] = Mistake(cause, place=f"assets.{use.signal}", hint=hint)
        elif name is not None and not len(site.series[name].values):
            origin = site.origins[name]
            cause = f"only 'ems run' gets its values from {origin.label}, and this command needs a file"
            hint = f"Add: --set series.{name}=null --set 'series.{name}={{file: FILE, unit: {origin.unit or 'null'}}}'"
            mistakes[name] = Mistake(cause, place=f"series.{name}", hint=hint)
    if mistakes:
        raise InputError(*mistakes.values())


def require_series(site: Site, start: int, end: int) -> None:
    """Raises InputError unless every series in use has values from start to end."""
    require_values(site)
    used = {use.profile.series for use in profile_uses(site)}
    mistakes = []
    for name, series in site.series.items():
        if name in used and (lacking := known_until(series, start)) < end:
            first, last = (local_text(time, site.zone) for time in (series.starts[0], series.ends[-1]))
            cause, covered = f"no value at {local_text(lacking, site.zone)}", f"It runs from {first} to {last}."
            mistakes.append(Mistake(cause, place=f"series.{name}", hint=covered))
    if mistakes:
        raise InputError(*mistakes)
