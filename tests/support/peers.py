"""Large libraries that only `tools/setup ci` installs."""

import os

import pytest


def require(is_there, name):
    if not is_there:
        (pytest.fail if os.environ.get("TORSOR_NEEDS_PEERS") else pytest.skip)(f"{name} is not installed")
