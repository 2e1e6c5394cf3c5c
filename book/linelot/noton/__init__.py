"""The `tables`, `figures` and scored `exhibits` of Noton's first essay (2010)."""
