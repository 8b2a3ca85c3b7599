import json

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from modelsvc.authoring.editing import edited
from modelsvc.plant.document import read_document

TEXT = """\
# Kühler 𝄞, as built
name: Cooler

tags:
  FI-1: {variable: F,   sigma: 2%}  # orifice
  # the spare
  FI-2:
    variable: F
    sigma:    0.5  # from the data sheet
    description: >-
      A long
      story

  FI-3: {variable: F, sigma: 1, min: 0, max: 9}
design:
"""
SHARED = """\
name: Shared
tags:
  A: &usual {variable: F, sigma: &small 1, min: 0}
  B: *usual
  C: {<<: *usual, variable: G}
  D:
    <<: *usual
    sigma: *small
"""
DATA = {"name": "J", "tags": {"A": {"variable": "F", "sigma": 1, "min": 0}, "B": {"variable": "F", "sigma": "2%"}}}


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        (("tags", "FI-1", "sigma"), 0.25, "2%", "0.25"),
        (("tags", "FI-2", "sigma"), "1% of 60", "0.5", "1% of 60"),
        (("tags", "FI-1", "out_of_service"), True, "2%}", "2%, out_of_service: true}"),
        (("tags", "FI-2", "unit"), "t/h", "story\n", "story\n    unit: t/h\n"),
        (("tags", "FI-2", "description"), "a, b: c", ">-\n      A long\n      story", '"a, b: c"'),
        (("tags", "FI-2", "sigma"), None, "sigma:    0.5  #", "#"),
        (("tags", "FI-3", "min"), None, "min: 0, ", ""),
        (("tags", "FI-3", "max"), None, ", max: 9", ""),
        (("design", "F"), 3, "design:", "design: {F: 3}"),
        (("reconciliation", "method"), "fair", "design:\n", "design:\nreconciliation: {method: fair}\n"),
    ],
)
def test_an_edit_touches_nothing_else(path, value, old, new):
    assert edited(TEXT, {path: value}) == TEXT.replace(old, new)


@pytest.mark.parametrize("indent", [None, 2, "\t"])
def test_json_stays_json_in_its_own_layout(indent):
    changes = {("tags", "A", "min"): None, ("tags", "B", "sigma"): 0.5, ("tags", "B", "out_of_service"): True}
    tags = {"A": {"variable": "F", "sigma": 1}, "B": {"variable": "F", "sigma": 0.5, "out_of_service": True}}
    assert edited(json.dumps(DATA, indent=indent), changes) == json.dumps({**DATA, "tags": tags}, indent=indent)


def test_a_change_to_an_anchored_tag_does_not_spread_to_its_aliases():
    tags = yaml.safe_load(edited(SHARED, {("tags", "A", "sigma"): 7}))["tags"]
    assert {name: tag["sigma"] for name, tag in tags.items()} == {"A": 7, "B": 1, "C": 1, "D": 1}


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.sampled_from([TEXT, SHARED, json.dumps(DATA), json.dumps(DATA, indent=1)]), st.data())
def test_any_changes_read_back_as_they_were_given_and_keep_the_comments(text, data):
    before = read_document(text).data["tags"]
    keys = st.sampled_from(["variable", "sigma", "min", "max", "description"])
    paths = st.tuples(st.just("tags"), st.sampled_from([*before, "new: tag"]), keys)
    changes = data.draw(st.dictionaries(paths, st.none() | st.text(max_size=6), max_size=8))
    result = edited(text, changes)
    after = read_document(result).data["tags"]
    for (_, tag, key), value in changes.items():
        assert after.get(tag, {}).get(key) == value
    assert all(line.partition("#")[2] in result for line in text.splitlines())
