"""Let pages that are written for a git host build as a site.

The README becomes the home page. Any other file outside docs/ that a page links to, such as an
example, becomes a page too, so that the site has no dead link and no second copy to maintain.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#]+")
_ROOT_PAGES = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def _place_in_site(path: str) -> str:
    """Where a file goes, given its path from the top of the repository."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return _ROOT_PAGES.get(path) or f"source/{path.replace('/', '-').lstrip('.')}.md"


def _from_root(link: str, page: str) -> str:
    folder = "" if page in _ROOT_PAGES.values() else "docs"
    return posixpath.normpath(posixpath.join(folder, link))


def _listing(path: str) -> str:
    text = (ROOT / path).read_text(encoding="utf-8")
    # A whole file would crowd the manual's own pages out of the results.
    unsearched = "---\nsearch:\n  exclude: true\n---\n"
    return f"{unsearched}# {path}\n\n````{Path(path).suffix[1:]}\n{text}````\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, place in _ROOT_PAGES.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / name)))
    linked = {
        _from_root(link, page.src_uri)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    for path in sorted(linked - _ROOT_PAGES.keys()):
        # A link to a file that is missing gets no page, and so fails a strict build.
        if not path.startswith("docs/") and (ROOT / path).is_file():
            place, unlisted = _place_in_site(path), InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, place, content=_listing(path), inclusion=unlisted))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    here = page.file.src_uri
    if here.startswith("source/"):
        return markdown
    return _LINK.sub(lambda link: _place_in_site(_from_root(link[0], here)), markdown)
