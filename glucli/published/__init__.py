"""The papers' claims, checked against arithmetic, simulation and saved runs."""
