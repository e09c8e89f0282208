"""What a notebook's outputs and the builder of its report must agree on.

It stands apart from `display`, so that running notebooks loads no plotting library.
"""

import hashlib

ANSWER_FOLD = "<details><summary>Show the answer</summary>"
EDITIONS = "READINESS_EDITIONS"  # names those that the runner wants of each figure


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def describe_file(name: str, content: bytes) -> dict[str, str]:
    return {"file": name, "sha256": sha256(content)}
