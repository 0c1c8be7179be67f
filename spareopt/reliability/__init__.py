"""Life laws, supply models and structure functions: parts in, stock tables out."""
