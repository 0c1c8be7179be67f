"""A module a subject; its ``run()`` yields measurements."""
