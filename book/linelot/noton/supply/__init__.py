"""The `tables`, `figures` and scored `exhibits` of Noton's second essay (2010)."""
