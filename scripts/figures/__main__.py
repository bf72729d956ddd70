"""Rewrite the figures in the README and under docs/findings. Run it from the repository's root."""

import sys

from scripts.figures.check import PAGES, Figures, problems, rewrite


def main() -> int:
    messages = []
    for name, path in PAGES.items():
        figures = Figures.of(name)
        text = rewrite(path.read_text("utf-8"), figures)
        path.write_text(text, "utf-8")
        messages += [f"{path.name}: {problem}\n" for problem in problems(text, figures)]
    sys.stderr.writelines(messages)
    return 1 if messages else 0


if __name__ == "__main__":
    sys.exit(main())
