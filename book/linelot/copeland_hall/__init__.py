"""The `tables`, `figures` and scored `exhibits` of Copeland and Hall (2005)."""
