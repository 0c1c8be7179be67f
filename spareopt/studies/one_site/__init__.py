"""The jobs at one site: stock tables, then allocation."""
