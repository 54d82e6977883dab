"""docs/reference/keys.md, against the declarations of the keys."""

from tests.manual.keys import PAGE, page


def test_the_page_of_keys_is_up_to_date():
    is_up_to_date = PAGE.read_text(encoding="utf-8") == page()
    assert is_up_to_date, "The page of keys is out of date. Run: python -m tests.manual.keys"


def test_the_page_gives_each_verbs_own_default():
    assert "| `l0` | `[1,2,3,4,5]`; `[1]` for `replay` and `compare` |" in page()
