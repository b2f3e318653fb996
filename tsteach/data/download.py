"""Finding a public file: in the folder that TSTEACH_DATA names, in the cache, or by download.

Every copy is checked against its hash. One that fails is reported and left as it is.
"""

import hashlib
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from tsteach.core.errors import InputError

SERVER = "https://raw.githubusercontent.com"
PAUSES = (0.5, 2.0)  # seconds before the second attempt, and before the third


@dataclass(frozen=True)
class PublicFile:
    """One file at one commit of a GitHub repository, and the name under which it is kept."""

    name: str
    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def url(self) -> str:
        """The address of the raw file."""
        return f"{SERVER}/{self.repository}/{self.commit}/{quote(self.path)}"


def cache_folder() -> Path:
    """Return the folder where the operating system keeps this user's cached files."""
    import pooch

    return Path(pooch.os_cache("tsteach"))


def data_folder() -> Path | None:
    """Return the folder that TSTEACH_DATA names, if it is set."""
    name = os.environ.get("TSTEACH_DATA")
    return Path(name).expanduser() if name else None


def local_copy(file: PublicFile) -> Path | None:
    """Return a checked copy that is on this machine already, if there is one."""
    named = data_folder()
    return (named and _checked(file, named)) or _checked(file, cache_folder())


def locate(file: PublicFile) -> Path:
    """Return a checked copy, downloading it to the cache if there is none."""
    return local_copy(file) or fetch(file, cache_folder())


def fetch(file: PublicFile, folder: Path) -> Path:
    """See that a folder holds the file, copying it from this machine if that saves a download."""
    import pooch
    from requests import RequestException

    if present := _checked(file, folder):
        return present
    source = local_copy(file)
    copy = None if source is None else lambda url, target, _: shutil.copyfile(source, target)
    by_hand = (
        f"Get {file.url} by other means, and save it unchanged as {file.name} in "
        f"{data_folder() or cache_folder()}. The variable TSTEACH_DATA can name another folder."
    )
    log = pooch.get_logger()
    was_quiet, log.disabled = log.disabled, True
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # pooch gives the file its name only when all of it has arrived and the hash is right.
        pooch.retrieve(file.url, file.sha256, file.name, folder, downloader=copy or _download)
        (folder / file.name).chmod(0o644)  # a class may share the folder
    except RequestException as error:
        message = f"{file.name} could not be downloaded ({_cause(error)}). {by_hand}"
        raise InputError(message) from None
    except ValueError:
        raise InputError(
            f"The download of {file.name} has the wrong hash, and was not kept. {by_hand}"
        ) from None
    except OSError as error:
        raise InputError(f"{file.name} cannot be saved in {folder}: {error.strerror}.") from error
    finally:
        log.disabled = was_quiet
    return folder / file.name


def _download(url: str, target: str, _: object) -> None:
    """Download a file, and try again after a failure that may pass."""
    import pooch
    from requests import HTTPError, RequestException

    for pause in (*PAUSES, None):
        try:
            pooch.HTTPDownloader(timeout=30)(url, target, None)
            return
        except RequestException as error:
            status = getattr(error.response, "status_code", None)
            refused = isinstance(error, HTTPError) and status in (400, 401, 403, 404, 410)
            if refused or pause is None:
                raise
            time.sleep(pause)


def _cause(error: Any) -> str:
    """Say why a request failed: the server's answer, or else the error beneath all the others."""
    if (status := getattr(error.response, "status_code", None) or 0) >= 400:
        return f"the server answered {status} {error.response.reason}"
    while error.__cause__ or error.__context__:
        error = error.__cause__ or error.__context__
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def _checked(file: PublicFile, folder: Path) -> Path | None:
    path = folder / file.name
    try:
        with path.open("rb") as stream:
            found = hashlib.file_digest(stream, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"The file {path} cannot be opened: {error.strerror}.") from error
    if found != file.sha256:
        raise InputError(
            f"The file {path} is not the one that the book uses: its SHA-256 hash begins "
            f"{found[:12]}, not {file.sha256[:12]}. It may have been edited or saved again, and "
            f"has been left as it is. Move it away, or replace it with {file.url}"
        )
    return path
