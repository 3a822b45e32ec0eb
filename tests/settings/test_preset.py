import tomllib
from dataclasses import replace

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from tabbridge.errors import UsageError
from tabbridge.music.gauges import inharmonicity_from_gauges
from tabbridge.music.instrument import Gauge, Measurement
from tabbridge.settings.preset import Effect, load_preset, preset_to_toml, stock_presets
from tests.edits import FIXTURES, SAVED_AS, edited

VERSION_1 = FIXTURES / "preset-v1.toml"
TEXT = VERSION_1.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("presets") / VERSION_1.name

    def load(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_preset(path)

    return load


def test_format_version_1_opens():
    preset = load_preset(VERSION_1)
    (bass,) = preset.instruments
    assert (preset.description, preset.string_method, preset.note_method) == ("Zoë's bass", "partials", "templates")
    assert preset.effects == (Effect("HighpassFilter", (("cutoff_frequency_hz", 25.0),)), Effect("Gain"))
    assert (bass.kind, bass.tuning, bass.capo, bass.max_fret, bass.calibrated) == (
        "bass",
        (42, 37, 32, 27),
        1,
        20,
        True,
    )
    assert bass.inharmonicity == (4e-5, 6e-5, 1e-4, 1.8e-4)
    assert bass.gauges[3] == Gauge(0.105, 0.03, 36.5, 34.0, 6100.0)
    assert bass.measurements == (Measurement(4, 12, 77.8, 7.2e-4),)


@pytest.mark.parametrize("name", [*stock_presets(), VERSION_1])
def test_a_preset_reads_back(load, name):
    preset = load_preset(name)
    assert load(preset_to_toml(preset)) == replace(preset, name=VERSION_1.stem)


@given(st.text(), st.dictionaries(st.text(), st.booleans() | st.floats(-1e6, 1e6) | st.text("aé \"'\n"), max_size=3))
def test_any_description_and_parameters_read_back(load, description, parameters):
    preset = replace(load_preset(VERSION_1), description=description, effects=(Effect("A", tuple(parameters.items())),))
    assert load(preset_to_toml(preset)) == preset


@pytest.mark.parametrize("how", SAVED_AS)
def test_any_editor_may_save_it(load, how):
    assert load(SAVED_AS[how](TEXT)) == load_preset(VERSION_1)


def test_keys_and_names_may_be_in_any_case(load):
    text = TEXT.replace("[instrument]", "[Instrument]").replace('"bass"', '" BASS"').replace("max_fret", "Max-Fret")
    assert load(text.replace("Eb1 Ab1 Db2 Gb2", "E♭").replace("capo = 1", 'capo = "1"')) == load_preset(VERSION_1)


def test_what_is_left_out_comes_from_the_stock_presets(load):
    steel = load_preset("steel").instruments[0]
    short = load('[instrument]\nkind = "steel"\ntuning = "Drop D"')
    assert short.instruments == (steel.retuned((64, 59, 55, 50, 45, 38)),)
    assert load('effects = ["Gain:gain_db=6"]').instruments == load_preset("auto").instruments


def test_gauges_stand_in_for_inharmonicity(load):
    (bass,) = load(TEXT.replace("inharmonicity = [", "# [")).instruments
    assert bass.inharmonicity == pytest.approx(inharmonicity_from_gauges(bass.gauges))
    assert bass.inharmonicity != load_preset(VERSION_1).instruments[0].inharmonicity


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("tuning =", "tunning =", "'instrument.tunning' is no known key; did you mean 'tuning'"),
        ('"bass"', '"base"', "instrument.kind.*did you mean 'bass'"),
        ("max_fret = 20", "max_fret = 99", "instrument.max_fret .* nearest valid value is 30"),
        ("capo = 1", "capo = 1.4", "instrument.capo .* nearest valid value is 1"),
        ("capo = 1", "capo = true", "instrument.capo is true"),
        ("capo = 1", "capo = 1\nCapo = 2", "instrument.capo is given twice"),
        ("1.8e-4, ", "", "instrument.inharmonicity has 3 entries"),
        ("Eb1 Ab1 Db2 Gb2", "G2 D2 A1 E1", "must start at the lowest string; write 'E1 A1 D2 G2'"),
        ("core_in = 0.03,", "core_in = 0.3,", r"gauges\[0\].core_in"),
        ("format_version = 1", "format_version = 2\nnovelty = 1", "upgrade tabbridge"),
        ('"bass"', "“bass”", "line 6 .* curly quotes"),
        ('"Gain"', r'"C:\Plugins\Amp.vst3"', "forward slashes"),
        ("# Format", "```toml\n#", "remove the ``` lines"),
        ("description", 'choose_from = ["preset-v1.toml"]\ndescription', "leads back to this preset"),
        ("# Format", "#" * 1_000_001, "limit of 1 MB"),
        ("# Format", "a = " + "[" * 5000, "preset-v1.toml"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_the_file_the_key_and_the_way_out(load, old, new, says):
    with pytest.raises(UsageError, match=says) as error:
        load(TEXT.replace(old, new))
    assert VERSION_1.name in str(error.value)


@pytest.mark.parametrize("junk", [b"\x81\xe9", b"\xe9\0\xe9"])
def test_bytes_that_are_no_text_are_refused(load, junk):
    with pytest.raises(UsageError, match=r"line 2 .* UTF-8"):
        load(b"# one\n# " + junk)


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "a = {{ {} = 1 }}", "a = 'b' # it's\n[[{}]]"])
@pytest.mark.parametrize("part", ["k.", "'k=,' . ", '"#".'])
def test_an_endless_key_is_refused_before_it_is_parsed(load, form, part):
    with pytest.raises(UsageError, match="over 8 parts"):
        load(form.format(part * 2000 + "k"))


@pytest.mark.parametrize("quotes", ["'", '"', "'''", '"""'])
def test_dots_in_text_and_comments_are_no_key(load, quotes):
    assert load(f"description = {quotes}{'a.' * 20}{quotes} # {'.' * 20}").description == "a." * 20


@settings(max_examples=200)
@given(edited(tomllib.loads(TEXT)))
def test_any_edit_loads_and_reads_back_or_is_refused_by_name(load, document):
    try:
        preset = load(tomli_w.dumps(document))
    except UsageError as error:
        assert VERSION_1.name in str(error)
    else:
        assert load(preset_to_toml(preset)) == preset


def test_the_users_folder_adds_names_and_hides_none(tmp_path, monkeypatch):
    monkeypatch.setenv("TABBRIDGE_PRESETS", str(tmp_path))
    for name in ("My Bass", "steel"):
        (tmp_path / f"{name}.toml").write_bytes(VERSION_1.read_bytes())
    assert load_preset("my-bass").description == load_preset("steel.toml").description == "Zoë's bass"
    assert load_preset("Steel").instruments[0].kind == "steel"
    with pytest.raises(UsageError, match="did you mean 'My Bass'"):
        load_preset("my bas")


def test_a_users_preset_keeps_a_name_that_became_stock_later(tmp_path, monkeypatch):
    monkeypatch.setenv("TABBRIDGE_PRESETS", str(tmp_path))
    stock = stock_presets()
    monkeypatch.setattr("tabbridge.settings.preset.stock_presets", lambda: stock | {"acoustic": stock["steel"]})
    assert load_preset("acoustic").instruments[0].kind == "steel"
    (tmp_path / "acoustic.toml").write_bytes(VERSION_1.read_bytes())
    assert load_preset("Acoustic").description == "Zoë's bass"


def test_files_are_found_beside_the_preset(tmp_path):
    (tmp_path / "Amp.vst3").mkdir()
    (tmp_path / "lead.vstpreset").touch()
    (tmp_path / "amp.toml").write_text('effects = ["Amp.vst3:preset=lead.vstpreset,mode=a.b"]')
    parameters = (("preset", str(tmp_path / "lead.vstpreset")), ("mode", "a.b"))
    assert load_preset(tmp_path / "amp.toml").effects == (Effect(str(tmp_path / "Amp.vst3"), parameters),)
