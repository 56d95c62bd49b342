"""Reading TOML, with errors that say what to change."""

import re
import tomllib
from typing import Any

from ..errors import InputError


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # text pasted from a web page has these
    except (ValueError, RecursionError) as error:
        curly = re.search("[“”‘’]", text)
        fix = (
            'use straight quotes, "like this"'
            if curly
            else "write key = value, with text in quotes and 0.1 for 0,1"
        )
        raise InputError(f"not valid TOML: {error}; {fix}") from None
