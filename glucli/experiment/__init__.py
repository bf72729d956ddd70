"""From a config to forecasts: splits, units of work, and what executes them."""
