import pytest

from mplslab.algorithms.plugins import registry
from mplslab.topologies import InputError


def test_options_get_their_types_and_units():
    mira = registry.create(" S-MIRA:delta=3:every=50:per-residual:alpha=weight:pairs=all ")
    options = mira.delta, mira.every, mira.per_residual, mira.alpha, mira.pairs
    assert options == (3_000_000, 50, True, "weight", "all")
    assert registry.split_specs("sp, mira:every=2,,sp") == ["sp", "mira:every=2"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("minhop", "no algorithm 'minhop'; did you mean 'min-hop'"),
        ("zzz", "`mplslab algorithms` lists them"),
        ("mira:evry=2", "-a mira: no option 'evry'; did you mean 'every'"),
        ("sp:zzz=2", "it takes ties"),
        ("mira:every=0", "-a mira:every: '0' is not a whole number from 1 to"),
        ("mira:every=1.5", "not a whole number"),
        ("mira:every", "needs a value"),
        ("mira:every=2:every=3", "given twice"),
        ("mira:delta=-1", "-a mira:delta: '-1' is negative"),
        ("mira:ties=low", "did you mean 'lowest'"),
        ("mira:pairs=some", "not 'auto' or 'all' or a whole number"),
        ("mira:per-residual=maybe", "not true or false"),
        ("mi-pa:w=nan", "not a number"),
    ],
)
def test_a_wrong_spec_is_one_line_with_the_cause(spec, message):
    with pytest.raises(InputError, match=message):
        registry.create(spec)


def test_every_listed_algorithm_explains_itself_and_takes_the_choices_it_lists():
    for algorithm in registry.describe():
        assert algorithm.summary.endswith(".")
        for option in algorithm.options:
            assert option.help
            for choice in option.choices:
                created = registry.create(f"{algorithm.name}:{option.name}={choice}")
                assert getattr(created, option.name.replace("-", "_")) == choice
