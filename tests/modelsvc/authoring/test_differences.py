import pytest

from modelsvc import InputError
from modelsvc.authoring.differences import merged, refuse_markers


def lines(letters):
    return "\n".join(letters)


@pytest.mark.parametrize(
    ("yours", "theirs", "both"),
    [
        ("Abcde", "abcdE", "AbcdE"),
        ("aBcde", "abCde", "aBCde"),
        ("xabcde", "abde", "xabde"),
        ("aBcde", "aBcde", "aBcde"),
    ],
)
def test_changes_to_different_lines_are_both_kept(yours, theirs, both):
    assert merged(lines("abcde"), lines(yours), lines(theirs)) == lines(both)


def test_changes_to_the_same_line_are_both_shown_and_cannot_be_saved():
    text = merged(lines("abc"), lines("aXc"), lines("aYc"))
    assert text == "a\n<<<<<<< yours\nX\n=======\nY\n>>>>>>> theirs\nc"
    with pytest.raises(InputError, match="line 2"):
        refuse_markers(text)
