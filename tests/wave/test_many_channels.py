import wave

import pytest

from balise.base.errors import InputError
from balise.wave.capture import Hints
from balise.wave.receive import open_analysis


def test_a_header_that_claims_thousands_of_channels_is_not_searched(tmp_path):
    with wave.open(str(path := tmp_path / "wide.wav"), "wb") as file:
        file.setparams((65535, 1, 8000, 0, "NONE", ""))
        file.writeframes(bytes(65535))
    hints = Hints(None, 10e6, None, None, None)
    with pytest.raises(InputError, match=r"65535 channels .* --channel"), open_analysis(path, hints):
        pass
    with open_analysis(path, hints._replace(channel="40000")) as analysis:
        assert analysis.channel == "40000"
