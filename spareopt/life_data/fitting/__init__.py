"""Life laws from censored records, by maximum likelihood."""
