"""Shows where a user's own code failed."""

import traceback
from itertools import dropwhile

from glucli.utils.paths import PACKAGE

_MOST_FRAMES = 12


def own_traceback(error: BaseException) -> str:
    """Format the traceback from the first frame outside glucli, or return "" if there is none.

    A syntax error is always shown, because the file that contains it has no frame.
    """
    frames = traceback.extract_tb(error.__traceback__)
    user_frames = list(dropwhile(_is_internal, frames))[:_MOST_FRAMES]
    if not user_frames and not isinstance(error, SyntaxError):
        return ""
    lines = [*traceback.format_list(user_frames), *traceback.format_exception_only(error)]
    return "".join(lines).rstrip()


def _is_internal(frame: traceback.FrameSummary) -> bool:
    return frame.filename.startswith((str(PACKAGE), "<frozen"))
