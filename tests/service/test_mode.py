import pytest

from ems.service.loop.mode import mode_at_start
from ems.site.loader import load
from tests.service.rig import Rig


@pytest.fixture(scope="module")
def configurations(tmp_path_factory):
    """By the file's mode and, after a plus, that of `--set`."""
    file = Rig(tmp_path_factory.mktemp("site")).file
    overlay = file.with_name("shadow.yaml")
    overlay.write_text("control: {mode: shadow}")
    return {
        "auto": load([file]),
        "shadow": load([file, overlay], ["control.clock=plc"]),
        "auto+shadow": load([file], ["control.mode=shadow"]),
        "shadow+shadow": load([file, overlay], ["control={mode: shadow}"]),
        "shadow+auto": load([file, overlay], ["control.mode=auto"]),
    }


def start(configuration, memory):
    site, wiring = configuration.site, configuration.wiring
    return mode_at_start(site, wiring, memory, is_shadow_forced=configuration.is_shadow_forced)


@pytest.mark.parametrize(
    ("steps", "mode"),
    [
        ("shadow, auto", "auto"),
        ("auto+shadow, auto", "auto"),
        ("shadow, put auto, shadow", "auto"),
        ("shadow, put auto, shadow+shadow", "shadow"),
        ("shadow, put auto, shadow+shadow, shadow", "shadow"),
        ("auto, put auto, shadow", "shadow"),
        ("shadow, put auto, auto, shadow", "shadow"),
        ("auto+shadow, put auto, shadow", "shadow"),
        ("auto+shadow, put auto, reload auto+shadow", "auto"),
        ("auto, put shadow, shadow, auto", "shadow"),
        ("auto, put shadow, auto+shadow, auto", "shadow"),
        ("shadow, put auto, put shadow, shadow+auto", "shadow"),
        ("shadow, put shadow, reload auto", "shadow"),
        ("auto, put shadow, put auto, auto", "auto"),
    ],
)
def test_the_mode_after_starts_reloads_and_an_operators_choices(configurations, steps, mode):
    state = None
    for step in steps.split(", "):
        action, _, name = step.rpartition(" ")
        configuration = configurations[name]
        if action == "put":
            state = state.choosing(name)
        elif action == "reload":
            state = state.under(configuration.site, configuration.wiring)
        else:
            state = start(configuration, state.memory if state else {})
    assert state.mode == mode
    assert (state.warning is None) == (mode == configuration.site.control.mode)


@pytest.mark.parametrize(
    ("was", "configured", "now", "mode"),
    [
        ("auto", "shadow", "shadow", "auto"),
        ("auto", "shadow", "shadow+shadow", "shadow"),
        ("auto", "auto", "shadow", "shadow"),
        ("shadow", "auto", "auto", "shadow"),
        ("shadow", "shadow", "auto", "auto"),
    ],
)
def test_a_record_of_the_older_form_is_resumed(configurations, was, configured, now, mode):
    assert start(configurations[now], {"mode": {"set": was, "configured": configured}}).mode == mode
