"""MkDocs hooks that let the pages be written as plain files of the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
PUBLISHED = (
    "README.md",
    "LICENSE",
    "CITATION.cff",
    "docs/**/*.md",
    "docs/pictures/*",
    "circuits/*/*",
    "examples/*.*",
    "experiments/*/*.*",
    "wcfq/**/*.qasm",
    "wcfq/verify.py",
)


def on_files(files, config):
    """Lay the site out as the repository is, so that the same relative links work in both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path for pattern in PUBLISHED for path in sorted(ROOT.glob(pattern))]
    names = [path.relative_to(ROOT).as_posix() for path in paths if path.suffix != ".pyc"]
    return Files(theme + [File(name, str(ROOT), config.site_dir, False) for name in names])


def on_page_markdown(markdown, **_):
    """Show a snippet's file name as its title, and keep the star of P* from starting italics."""
    markdown = re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', markdown, flags=re.MULTILINE)
    return re.sub(r"\b(P|P_A|P_B)\*", r"\1∗", markdown)
