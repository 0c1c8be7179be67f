"""Which row holds the headers, and what each one means."""
