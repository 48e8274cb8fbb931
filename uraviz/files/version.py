"""The versions that saved runs and settings files carry."""

from uraviz.files.input_file import InputFile

VERSION_NAME = "uraviz_format_version"
RUN_VERSION = 2
SETTINGS_VERSION = 1


def check_version(source: InputFile, version: object, newest: int) -> None:
    """A file without a version was written by hand or by other software, and is read as today's format."""
    if version is None:
        return
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1 or version % 1:
        raise source.error(f"{VERSION_NAME} must be a whole number from 1.")
    if version > newest:
        stated = int(min(version, 10**18))
        raise source.error(
            f"This file has format version {stated}, and this uraviz reads up to {newest}. Install a newer uraviz."
        )
