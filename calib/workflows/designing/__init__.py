"""From a spec to the files that go to the workshop."""

from typing import Any

Document = dict[str, Any]
