import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.frontend.values import AMPS, FARADS, OHMS, VOLTS, next_e12
from pulsemeter_tools.model.errors import PulsemeterError

SPELLINGS = {
    (OHMS, 4700): ["4k7", "4K7", "4.7k", "4,7 kΩ", "4.7k\u2126", "4700", "4.7e3", " 4k7 ohms "],
    (OHMS, 1e6): ["1M", "1M0", "1Meg", "1meg", "1 MOhm", "1000k"],
    (OHMS, 4.7): ["4R7", "4.7R"],
    (FARADS, 2.2e-6): ["2.2uF", "2u2", "2µ2", "2.2 \u03bcF", "2.2UF", "2200n", "2,2uf", "2.2e-6"],
    (FARADS, 68e-9): ["68n", "68nF", "68NF", ".068u", "0,068uF", "68000p"],
    (VOLTS, 3.3): ["3V3", "3.3", "3.3 V", "3300mV"],
    (AMPS, 0.02): ["20mA", "20m", "0.02"],
}


@pytest.mark.parametrize(("quantity", "value"), SPELLINGS)
def test_values_as_people_write_them(quantity, value):
    assert {quantity.parse(text, "part") for text in SPELLINGS[quantity, value]} == {value}


@pytest.mark.parametrize(
    ("quantity", "text"),
    [(OHMS, text) for text in ("", "k", "0", "-1k", "1m", "68nF", "4,700", "4k7k", "nan", "1e999")]
    + [(FARADS, text) for text in ("68", "104", "0.1", "4k7", "2.2MF")]
    + [(AMPS, "20")],
)
def test_what_is_unclear_or_absurd_is_refused(quantity, text):
    with pytest.raises(PulsemeterError, match=r"--part: .* Write it like"):
        quantity.parse(text, "--part")


@given(st.sampled_from([OHMS, FARADS, VOLTS, AMPS]), st.data())
def test_what_is_shown_can_be_typed(quantity, data):
    value = data.draw(st.floats(quantity.lowest, quantity.highest))
    assert quantity.parse(quantity.show(value), "") == pytest.approx(value, rel=0.0051)


@given(st.text() | st.text("0123456789.,ekKMµuİRΩ -"))
def test_any_text_is_a_value_or_one_error(text):
    try:
        value = OHMS.parse(text, "")
    except PulsemeterError:
        return
    assert OHMS.lowest <= value <= OHMS.highest


@pytest.mark.parametrize(("exact", "common"), [(58.5, 68), (117, 120), (100, 100), (83, 100)])
def test_the_next_common_resistor(exact, common):
    assert next_e12(exact) == common
