"""Where the website and the repository are, as _config.yml says."""

import os
import re
from typing import NamedTuple
from urllib.parse import quote

from sphinx.config import Config
from sphinx.errors import ConfigError

from web.first_cell import folder_address

COLAB_BRANCH = "notebooks"  # Colab opens only what is on GitHub, so the Pages workflow pushes the downloads there


class Addresses(NamedTuple):
    """`site` ends in a slash, and `repository` is GitHub's "owner/name". Either is empty until it is set."""

    site: str
    repository: str
    branch: str

    @classmethod
    def of(cls, config: Config) -> "Addresses":
        """The Pages workflow knows both addresses, and supplies any that the file leaves blank."""
        options = config.html_theme_options
        return cls.checked(
            config.html_baseurl or os.environ.get("EPILIB_SITE", ""),
            options.get("repository_url") or os.environ.get("EPILIB_REPOSITORY", ""),
            options.get("repository_branch") or "main",
        )

    @classmethod
    def checked(cls, site: str, repository: str, branch: str = "main") -> "Addresses":
        try:
            site = site and folder_address(site, "html.baseurl in _config.yml")
        except ValueError as error:
            raise ConfigError(str(error)) from None
        on_github = re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(\.git)?/?", repository)
        if repository and not on_github:
            raise ConfigError(
                f"repository.url in _config.yml must be https://github.com/OWNER/NAME, not {repository!r}"
            )
        return cls(site, on_github[1] if on_github else "", branch)

    def launchers(self, notebook: str) -> dict[str, str]:
        """The services that can run a chapter, and the link to each."""
        links = {}
        if self.repository and self.site:
            links["Colab"] = (
                f"https://colab.research.google.com/github/{self.repository}/blob/{COLAB_BRANCH}/{notebook}"
            )
        if self.repository:
            place = f"{self.repository}/{quote(self.branch, safe='')}"
            links["Binder"] = f"https://mybinder.org/v2/gh/{place}?urlpath=lab/tree/chapters/{notebook}"
        return links
