"""The `tables`, `figures` and scored `exhibits` of Tsoukalas (2005)."""
