"""The `tables`, `figures` and scored `exhibits` of Bray and Mendelson (2013)."""
