"""Tiny studies, written to a folder and run as a user's would be."""

import textwrap

from ems.analysis.studies.cases import expand
from ems.analysis.studies.results import collect
from ems.analysis.studies.study_file import read_study
from tests.sites import tiny

HEAD = "files: site.yaml\nfrom: 2024-01-01\nduration: 4 h\n"


def study(folder, text="", *, head=HEAD, prices=(1, 2, 3, 4), **site):
    """A load of 25 kW, a pump of 100 kW and an empty store. Foresight buys all in the first hour, for 100.

    `text` begins on line 4. After the four hours there is no load, and power is so cheap that none is kept for then.
    """
    tiny(folder, [*prices, *[0.5] * 24], [*[25] * 4, *[0] * 24], **{"steps": 36, "store": {}} | site)
    (folder / "study.yaml").write_text(head + textwrap.dedent(text).lstrip("\n"))
    return folder / "study.yaml"


def swept(path):
    return expand(read_study(path))


def results_of(path):
    """In this process."""
    sweep = swept(path)
    return collect(sweep, {key: job.run() for key, job in sweep.jobs.items()})
