"""What each job answers. A result holds figures only; ``report`` says how it is shown."""
