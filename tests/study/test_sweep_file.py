"""The study file: its cases, its mistakes, and the keys of its runs."""

import os
import pickle
import shutil

import pytest

from ems.analysis.studies import cases
from ems.core.errors import InputError
from tests.sites import kitchen
from tests.study.sweeps import HEAD, study, swept


def sites(path):
    return [case.job.configuration.site for case in swept(path).cases]


@pytest.mark.slow
def test_the_cases_are_the_product_of_the_axes_and_share_what_they_can(tmp_path):
    path = study(
        tmp_path,
        """
        axes:
          assets.store.capacity: [50 kWh, 0.1 MWh]
          control.hlc.horizon: [4 h, 1 h]
          control:
            thermostat: {controller: hysteresis}
            mpc:
          forecasts: [perfect, real]
        """,
    )
    sweep = swept(path)
    assert len(sweep.cases) == 16
    assert list(sweep.cases[11].labels.values()) == ["0.1 MWh", "4 h", "mpc", "real"]
    assert (sweep.cases[11].job.controller, sweep.cases[11].job.forecasts) == ("mpc", "real")
    assert len({case.foresight_key for case in sweep.cases}) == 2
    assert len(sweep.jobs) == 2 + 12
    assert not sweep.warnings


def test_settings_reach_the_site_as_they_would_in_a_file(tmp_path, monkeypatch):
    monkeypatch.setenv("COP", "3")
    path = study(
        tmp_path,
        """
        set: {site: {name: "Ä: b, #1"}, assets.pump.cop: ${COP}}
        axes:
          design:
            none: {set: {assets.store: null}}
            other:
              set:
                site.name: a, [b]
                assets.store: !override {type: thermal_storage, bus: heat, capacity: 5 kWh}
        """,
    )
    none, other = sites(path)
    assert (none.name, "store" in none.assets, other.name) == ("Ä: b, #1", False, "a, [b]")
    assert (other.assets["store"].size, "initial_soc" in other.assets["store"].model_fields_set) == (5, False)
    monkeypatch.setenv("COP", "4")
    assert sites(path)[0].assets["pump"] != none.assets["pump"]


def test_paths_are_relative_to_the_study_file(tmp_path, monkeypatch):
    folder = tmp_path / "a study"
    study(folder, "axes:\n  series.price.file: [price.csv, load.csv]\n  name: {b: {files: b.yaml}}")
    (folder / "b.yaml").write_text("site: {name: B}")
    monkeypatch.chdir(tmp_path)
    found = sites(folder.relative_to(tmp_path) / "study.yaml")
    assert [(site.name, site.series["price"].values[0]) for site in found] == [("B", 1), ("B", 25)]
    assert tmp_path.samefile(".")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("axis: {}", "study.yaml:4: axis: unknown key. Did you mean 'axes'?"),
        ("axes: [a]", "study.yaml:4: axes: expected keys and values"),
        ("axes:\n  tariff: []", "study.yaml:5: axes.tariff: an axis needs values or variants"),
        ("axes:\n  control.hlc.horizon: 4 h", "study.yaml:5: axes.control.hlc.horizon: an axis needs values"),
        ("axes:\n  horizon: [4 h]", "study.yaml:5: axes.horizon: a site file has no section 'horizon'. Write the"),
        ("axes:\n  forecast: [real]", "Did you mean 'forecasts'?"),
        ("axes:\n  controller: [mpc, pid]", "'pid' is not allowed"),
        ("axes:\n  controller: [mpc, null]", "'null' is not allowed"),
        ("axes:\n  controller: [mpc, mpc]", "study.yaml:5: axes.controller.1: mpc is listed twice"),
        ("axes:\n  a:\n    b: {}\n    b: {}", "study.yaml:7: axes.a.b: duplicate key"),
        ("axes:\n  a:\n    b: peak.yaml", "study.yaml:6: axes.a.b: expected keys and values"),
        ("axes:\n  a:\n    b: {file: x}", "study.yaml:6: axes.a.b.file: unknown key. Did you mean 'files'?"),
        ("axes:\n  a:\n    b: {files: [x.yaml]}", "study.yaml:6: axes.a.b.files.0: x.yaml: the file does not exist"),
        ("axes:\n  a:\n    b: {investment: 5 EUR}", "study.yaml:6: axes.a.b.investment: 'EUR' cannot be converted"),
        ("axes:\n  a:\n    b: {investment: 5 CHF/year}", "'CHF' is not the site's currency"),
        ("axes:\n  control.hlc.horizon:\n  - 4 h\n  - 4 kW", "study.yaml:7: control.hlc.horizon: 'kW' cannot be"),
        ("set:\n  assets.pump.cops: 2", "study.yaml:5: assets.pump.cops: unknown key. Did you mean 'cop'?"),
        ("set:\n  site.name=a: b", "study.yaml:5: set.site.name=a: this is no path"),
        ("set: {site.name: ${UNSET_NAME}}", "study.yaml:4: set.site.name: the environment variable UNSET_NAME is"),
        ("axes:\n  assets.pump.cop: [1, x]\n  controller: [mpc, hysteresis]", "(with assets.pump.cop: x)"),
        ("axes:\n" + "".join(f"  twin.{key}: {list(range(13))}\n" for key in "abc"), "2,197 cases; the limit is 2,000"),
    ],
)
def test_a_mistake_is_named_once_by_its_line(tmp_path, monkeypatch, text, expected):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as raised:
        swept(study(tmp_path, text).relative_to(tmp_path))
    (mistake,) = raised.value.mistakes
    assert expected in str(mistake)


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        ("", "this is not a study file"),
        ("site: {}\nassets: {}", "this is not a study file"),
        (HEAD.replace("from", "form"), "study.yaml:2: form: unknown key. Did you mean 'from'?"),
        (HEAD.replace("2024-01-01", "Monday"), "study.yaml:2: from: 'Monday' is not a time"),
        (HEAD.replace("4 h", "0 h"), "study.yaml:3: duration: it must be from 1 min to 10 years"),
        (HEAD.replace("4 h", "9 d"), "series.price: no value at 2024-01-03 04:00"),
        (HEAD.replace("4 h", "2000 d"), "study.yaml:3: duration: foresight would need more than 40,000 steps"),
        (HEAD.replace("site.yaml", "[]"), "study.yaml:1: files: the list is empty"),
    ],
)
def test_the_head_is_checked(tmp_path, head, expected):
    with pytest.raises(InputError) as raised:
        swept(study(tmp_path, head=head))
    assert expected in str(raised.value)


def test_a_mistake_in_an_overlay_names_that_file_and_its_variant(tmp_path):
    (tmp_path / "bad.yaml").write_text("\nassets: {pump: {max_output: 5}}")
    with pytest.raises(InputError, match=r"with a: bad") as raised:
        swept(study(tmp_path, "axes: {a: {good: {}, bad: {files: bad.yaml}}}"))
    assert str(raised.value).startswith(f"{tmp_path}/bad.yaml:2: assets.pump.max_output")


def test_an_axis_that_a_setting_overrides_is_pointed_out(tmp_path):
    (tmp_path / "b.yaml").write_text("assets: {pump: {cop: 2}}")
    (warning,) = swept(study(tmp_path, "set: {assets.pump.cop: 3}\naxes: {pump: {a: {}, b: {files: b.yaml}}}")).warnings
    assert "The axis pump changes nothing" in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("price.csv", ",0.1", ",0.2"),
        ("site.yaml", "cop: 5", "cop: 4"),
        ("site.yaml", "site:", "# a remark\nsite:"),
        ("schedule.csv", "soup", "stew"),
        ("actual.csv", "00:20", "00:21"),
        ("study.yaml", "4 h", "3 h"),
        ("study.yaml", "2024-01-01", "2024-01-01T01:00"),
        ("study.yaml", "500 kW", "501 kW"),
    ],
)
def test_no_key_survives_an_edit(tmp_path, file, old, new):
    kitchen(tmp_path, [("S", "a", "soup", 10)], [("S", "a", "soup", 20)], prices=[0.1])
    (path := tmp_path / "study.yaml").write_text(HEAD + "set: {assets.pump.max_output: 500 kW}")
    before, edited = swept(path).jobs.keys(), tmp_path / file
    stat = edited.stat()
    edited.write_text(edited.read_text().replace(old, new))
    os.utime(edited, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert len(before) == 2
    assert not before & swept(path).jobs.keys()


@pytest.mark.slow
def test_keys_survive_a_move_and_a_new_variant_but_no_new_version(tmp_path, monkeypatch):
    before = swept(study(tmp_path / "a", "axes: {assets.pump.cop: [1, 2]}")).jobs.keys()
    shutil.move(tmp_path / "a", tmp_path / "b")
    path = study(tmp_path / "b", "axes: {assets.pump.cop: [3, 2, 1]}")
    assert before < swept(path).jobs.keys()
    monkeypatch.setattr(cases, "code_version", lambda: "another")
    assert not before & swept(path).jobs.keys()


def test_no_secret_is_part_of_a_job(tmp_path):
    feed = {"feed": "entsoe", "zone": "AT", "token": "hunter2"}
    path = study(tmp_path, series={"unused": feed}, alarms={"webhook": {"url": "https://alarms.invalid/hunter2"}})
    assert b"hunter2" not in pickle.dumps(swept(path).jobs)
