"""Linear models: least squares, AR and recursive ARMA, AR-GARCH, and a damped trend."""
