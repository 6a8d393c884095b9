"""From a spec to the files that go to the workshop."""
