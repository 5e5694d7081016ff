import pytest

from balise.base.pages import shortened


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("fouling point 2", "fouling point 2"),
        ("Lhota fouling point 2 down", "Lhota…point 2 down"),
        ("Borek_nad_Labem_down_BG21", "Bore…d_Labem_down_BG21"),
    ],
)
def test_a_long_label_is_cut_between_words_where_it_has_them(name, label):
    assert shortened(name) == label
