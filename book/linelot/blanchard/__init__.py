"""The `tables`, `figures` and scored `exhibits` of Blanchard (1982)."""
