import pytest
from hypothesis import given
from hypothesis import strategies as st

from assess.config.writing import config_text
from assess.config.yaml_text import dump, parse
from assess.core.errors import AssessError


def test_scalars_stay_as_they_were_written():
    content, _ = parse("milestone: 2021.10\nname: 0621\nno: yes\ntitle:\n", "c.yaml")
    assert content == {"milestone": "2021.10", "name": "0621", "no": "yes", "title": None}


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("a: 1\nb: 2\na: 3\n", 3, "already on line 1"),
        ("a:\n\tb: 1\n", 2, "indented with a tab"),
        ("```yaml\na: 1\n```\n", 1, "Remove the lines"),
        ('a: 1\nfile: "C:\\Users\\ana\\catch.csv"\n', 2, "Write a path with /"),
        ("a: 1\ntitle: Sardina: Los Lagos\n", 2, "quote any text that holds a colon"),
        ("a: 1\ngrowth: {k: 0,78}\n", 2, '"0,78" has a comma'),
        ("f: {2002: 0,33, 2010: 0,26}\n", 1, '"0,33" has a comma'),
        ("other_f: [0,38, 0,32]\n", 1, '"0,38" has a comma'),
        ("assumed_catch: [12,347, 9878]\n", 1, '"12,347" has a comma'),
    ],
)
def test_a_slip_in_the_yaml_is_named_with_its_line(text, line, said):
    with pytest.raises(AssessError) as caught:
        parse(text, "c.yaml")
    assert (caught.value.place.file, caught.value.place.line) == ("c.yaml", line)
    assert said in str(caught.value)


@pytest.mark.parametrize("items", ["10,25,50", "10,25, 50", "2002,2010, 2013", "0,0,0, 1", "0,1, 0.5", "12347,0,1e9"])
def test_a_list_needs_no_space_after_its_commas(items):
    assert parse(f"[{items}]", "c.yaml")[0] == [item.strip() for item in items.split(",")]


def test_an_alias_that_holds_itself_is_refused():
    with pytest.raises(AssessError, match="nested too deeply"):
        parse("a: &a [*a]", "c.yaml")


_WORDS = st.text("añ019.,:#-[{'\" ~", max_size=6) | st.sampled_from(["null", "no", "1e3"])


@given(st.recursive(_WORDS | st.none(), lambda inner: st.lists(inner) | st.dictionaries(_WORDS, inner), max_leaves=8))
def test_a_stored_config_reads_back_the_same(content):
    assert parse(dump({"key": content}), "c.yaml")[0] == {"key": content}


def test_a_written_config_keeps_its_values_and_puts_comments_above_their_keys():
    text = config_text("Top.", {"a": {"f": {2002.0: 0.33}, "unset": None, "on": True}}, {"a.on": "Why."})
    assert parse(text, "c.yaml")[0] == {"format": "2", "alarms": "hold", "a": {"f": {"2002": "0.33"}, "on": "true"}}
    assert "  # Why.\n  on: true\n" in text
