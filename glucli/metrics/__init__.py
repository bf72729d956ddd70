"""Pure functions that score forecasts and describe glucose."""
