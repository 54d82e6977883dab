"""Makes the short hashes under which code, files and results are known."""

import hashlib
import json
from typing import Any

LENGTH = 16  # hexadecimal digits


def digest(*parts: Any) -> str:
    """Return a hash of values that JSON can hold. The order of a dict's keys does not count."""
    return digest_of_bytes(json.dumps(parts, sort_keys=True).encode())


def digest_of_bytes(content: bytes) -> str:
    """Return a hash of a file's content, or of any other bytes."""
    return hashlib.sha256(content).hexdigest()[:LENGTH]
