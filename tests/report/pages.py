"""Reading a report page in tests."""

import re


def unfolded_part(page):
    """Return the HTML of a page without its folded parts."""
    return re.sub(r"(?s)<details.*?</details>", "", page)
