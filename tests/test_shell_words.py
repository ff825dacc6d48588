"""Whatever a word for Windows holds, neither of its shells finds anything to run outside the quotes."""

import re

from hypothesis import given
from hypothesis import strategies as st

from hpcev.system.shell import windows_word

# One string of PowerShell's in which nothing is expanded but the code of a letter.
POWERSHELL_PART = re.compile(r'`(.)|"(")|\$\(\[char\](\d+)\)|([^`"$“”„])')


@given(st.text(' a&|<>^"%$`\n“(),;', min_size=1))
def test_a_word_stays_text(word):
    spelled = windows_word(word)
    outside_for_cmd = "".join(spelled.split('"')[::2])
    assert spelled.isprintable() and spelled.count('"') % 2 == 0 and not outside_for_cmd.strip("a")
    if spelled != word:
        assert not POWERSHELL_PART.sub("", spelled[1:-1])
        parts = POWERSHELL_PART.findall(spelled[1:-1])
        letters = [
            chr(int(code)) if code else escaped + quote + plain for escaped, quote, code, plain in parts
        ]
        assert "".join(letters) == word
