"""Shows where a user's own code failed."""

import traceback

from glucli.utils.paths import PACKAGE

_MOST_FRAMES = 12


def own_traceback(error: BaseException) -> str:
    """From the first frame outside glucli on. Empty where glucli alone was running."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [not f.filename.startswith((str(PACKAGE), "<frozen")) for f in frames]
    if not any(outside) and not isinstance(error, SyntaxError):
        return ""
    own = frames[outside.index(True) :][:_MOST_FRAMES] if any(outside) else []
    return "".join([*traceback.format_list(own), *traceback.format_exception_only(error)]).rstrip()
