import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegvault.codecs.spec import DEFAULT, format_spec, from_config, parse_spec
from eegvault.errors import ArgumentError
from tests.codecs.specs import MODES, codec_of

PIECES = [*":,=-+.e019 [\n\0\x1b\u0665\udc80", "9" * 5000, "null", "rate", "order"]
SPECS = [mode for mode in MODES if " " not in mode and not mode.startswith(("derivative", "lms", "huffman"))]


def test_the_default_is_lossless():
    assert not parse_spec(DEFAULT).lossy


@pytest.mark.parametrize("spec", SPECS)
def test_a_formatted_spec_and_a_config_name_the_same_codec(spec):
    codec = parse_spec(spec)
    assert parse_spec(format_spec(codec)) == codec == from_config(codec.get_config())


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("mclp:", "mclp"),
        ("eegvault.mclp:level=default", "mclp"),
        (" MCLP : Level = MAX , ", "mclp:level=max"),
        ("rls-tree:max-error=+05", "rls_tree:max_error=5"),
        ("threshold:threshold=.5", "threshold:threshold=0.5"),
        ("threshold:threshold=5E-3", "threshold:threshold=0.005"),
        ("spiht:rate=null,wavelet=9/7", "spiht:wavelet=9/7,rate=null"),
        ("predictive:predictor=None", "predictive:predictor=none"),
    ],
)
def test_a_spec_may_be_typed_loosely(typed, meant):
    assert format_spec(parse_spec(typed)) == meant


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("", "there is no codec ''; choose from mclp, predictive"),
        ("zstd", "there is no codec 'zstd'"),
        ("mclp,level=max", "options follow a colon"),
        ("lms", "predictive:predictor=lms"),
        ("mclp:max", "'max' is not OPTION=VALUE"),
        ("mclp:level=", "is not OPTION=VALUE"),
        ("mclp:level=max,level=fast", "sets 'level' twice"),
        ("mclp:levle=max", "no option 'levle'; it has level, max_error"),
        ("threshold:threshold=0,05", "a decimal mark is a point"),
        ("threshold:threshold=5%", "threshold must be a number from 0 to 1, not '5%'"),
        ("wavelet_packet:snr=1e999", "snr must be a number"),
        ("wavelet_packet:snr=nan", "snr must be a number"),
        ("rls_tree:max_error=2.5", "max_error must be a whole number"),
        ("rls_tree:max_error=true", "max_error must be a whole number"),
        ("spiht:side=48", "power of two"),
    ],
)
def test_a_mistake_is_explained(spec, message):
    with pytest.raises(ArgumentError, match=message):
        parse_spec(spec)


@given(
    st.sampled_from(["", "spiht:", "spiht:rate=", "predictive:order="]), st.lists(st.sampled_from(PIECES)).map("".join)
)
def test_any_text_gives_a_codec_or_one_printable_line(start, text):
    try:
        assert parse_spec(start + text).codec_id.startswith("eegvault.")
    except ArgumentError as error:
        assert str(error).isprintable()


def test_a_config_keeps_what_a_spec_cannot_say():
    codec = codec_of("predictive:predictor=markov trained")
    assert format_spec(codec) == "predictive:predictor=markov"
    assert from_config(codec.get_config()) == codec


def test_a_config_of_an_unknown_codec_is_refused():
    with pytest.raises(ArgumentError, match="no codec"):
        from_config({"id": "eegvault.later"})
