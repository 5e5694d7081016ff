"""A site's axis as a network, against a plain reading of its rule."""

from fractions import Fraction
from itertools import combinations, pairwise
from math import inf

from hypothesis import given, settings, strategies as st

from leu.check.site import check_site
from leu.track import Heading, Lineside
from leu.track.axis import axis_network
from tests.site.helpers import example_site

EXTENTS = st.lists(st.lists(st.integers(0, 12).map(Fraction), min_size=2, max_size=2).map(sorted), max_size=6)


@settings(max_examples=300)
@given(EXTENTS, st.sampled_from(Heading))
def test_a_train_takes_as_many_tracks_as_fit_one_after_the_other(listed, heading):
    extents = dict(zip("ABCDEF", listed, strict=False))
    network = axis_network(extents, Fraction(80))

    def overlap(a, b):
        return extents[a][0] < extents[b][1] and extents[b][0] < extents[a][1]

    fitting = [
        set(some)
        for count in range(len(extents) + 1)
        for some in combinations(extents, count)
        if not any(overlap(*pair) for pair in combinations(some, 2))
    ]
    fullest = [sorted(some) for some in fitting if not any(some < other for other in fitting)]
    paths = list(network.through([], heading))
    assert sorted(sorted(path.tracks) for path in paths) == sorted(fullest)
    assert all(network.excludes(a, b) == overlap(a, b) for a, b in combinations(extents, 2))
    for name in extents:
        assert list(network.through([name], heading)) == [path for path in paths if name in path.tracks]

    # On the line, and on its own track even where that has ended, a thing is met once and at its position.
    things = [(track, at, (track, at)) for track in (None, *extents) for at in range(-1, 14)]
    for path in paths:
        assert all(one.end == other.start for one, other in pairwise(path.legs))
        assert path.speeds == [(-inf, inf, 80)]
        wanted = [(heading.sign * at, thing) for track, at, thing in things if track in (None, *path.tracks)]
        assert Lineside(things).on(path) == sorted(wanted, key=lambda met: met[0])


def test_balises_on_two_tracks_that_follow_each_other_keep_their_spacing():
    def rules(at):
        groups = {
            "groups/last": {"NID_BG": "1", "track": "1", "balises": [{"at": "1299 m", "packets": []}]},
            "groups/first": {"NID_BG": "2", "track": "3", "balises": [{"at": at, "packets": []}]},
        }
        site = example_site({"tracks/3": {"start": "1300 m", "end": "1500 m"}, **groups})
        return [(f.rule, f.path) for f in check_site(site) if f.severity == "error"]

    assert rules("1301.5 m") == [("balises-too-close", "last and first")]
    assert rules("1301.6 m") == []
