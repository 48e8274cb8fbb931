import uraviz
from uraviz.analysis.published import FASURA, FENGLER

THEIR_LINK = {"channel": "rayleigh", "rows": 1, "cols": 300, "slots": 32, "parity": "fengler", "users": 100}


def test_a_point_is_given_only_for_the_link_of_its_source():
    theirs = uraviz.Experiment("angular", **THEIR_LINK)
    assert FENGLER.required_ebn0_db(theirs.setup) == -7.0
    assert FASURA.required_ebn0_db(theirs.setup) is None
    for change in ({"users": 101}, {"channel": "clustered"}, {"samples": 90}, {"parity": "none"}):
        assert FENGLER.required_ebn0_db(theirs.replace(**change).setup) is None
